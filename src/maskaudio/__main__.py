import sys

from maskaudio.cli import program

if __name__ == "__main__":
    sys.exit(program())
