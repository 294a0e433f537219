from asvc.cli import main

main()
