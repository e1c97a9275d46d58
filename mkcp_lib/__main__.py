from mkcp_lib.cli import main

main(prog_name="mkcp")
