from rainmill.cli.app import main

main()
