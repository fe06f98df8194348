"""Print the number of cores that may be used. The Makefile starts that many test workers."""

from book._tools.running.environment import cores

if __name__ == "__main__":
    print(cores())
