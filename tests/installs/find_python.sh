#!/bin/sh
# Prints the path of a Python of the given version, such as 3.10, or nothing if there is none.
for python in "python$1" "${PYENV_ROOT:-$HOME/.pyenv}"/versions/"$1".*/bin/python; do
    # pyenv's shims are on the PATH even for versions that they refuse to run.
    "$python" -c 'import sys; print(sys.executable)' 2> /dev/null && break
done
exit 0
