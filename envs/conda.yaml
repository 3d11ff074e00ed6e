# conda env create --file envs/conda.yaml && conda activate rainmill && pip install --no-deps .
name: rainmill
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
