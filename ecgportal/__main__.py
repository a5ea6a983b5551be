from ecgportal.cli import main

main()
