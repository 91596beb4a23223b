from orthosched.cli import main

main()
