"""The command line: arguments, printing and plots."""
