"""One file for each command. Its function gives the command its name, and its docstring is the help."""
