"""Runs the program as a command."""
import subprocess

from harness import PROGRAM


def imgwarp(*arguments, status=0, **options):
    """Checks the exit status, and gives standard output or, after a failure, standard error."""
    done = subprocess.run([PROGRAM, *arguments], capture_output=True, timeout=60, **options)
    assert done.returncode == status, done.stderr
    return done.stderr.decode() if status else done.stdout
