"""What `piezo run` and `piezo shell` give to Python. It lies beside the package so as to import that very copy."""

import sys

if __name__ == "__main__":
    from piezo import PiezoError

    try:
        import piezo.client  # noqa: F401 - it explains what is missing
    except PiezoError as error:
        sys.exit(f"piezo: {error}")

    from piezo.classic.program import main

    main(sys.argv[1:])
