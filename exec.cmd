@rem The start and demo scripts use the shell's exec, so that a SIGTERM to npm reaches the bot. Windows has no exec.
@%*
