"""The server runs this file by its path, so that it gets its own worker whichever piezo package Python has."""

import os
import sys

if __name__ == "__main__":
    if sys.path[0] == os.path.dirname(os.path.realpath(__file__)):
        del sys.path[0]
    sys.path.insert(0, os.path.dirname(os.path.dirname(os.path.dirname(__file__))))
    from piezo.worker.main import main

    sys.path[0] = os.getcwd()
    main()
