# rainmill run CONFIG --profile slurm
# To set more, copy this folder, edit it, and give its path as the profile.
executor: slurm
jobs: 200               # in the queue at once
retries: 2              # each with twice the memory and time
latency-wait: 60        # s, for a shared file system to show a job's files
slurm-init-seconds-before-status-checks: 5   # s between checks; grows to 60 while no job ends
seconds-between-status-checks: 10
# default-resources:
#   slurm_account: my-project
#   slurm_partition: batch
