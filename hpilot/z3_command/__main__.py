from hpilot.z3_command.main import console_main

console_main()
