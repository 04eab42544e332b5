"""Installs the development tools if need be, then runs the tests. Arguments go to pytest."""

import os
import sys

import environment

python = environment.ensure("dev")
os.chdir(environment.ROOT)
environment.hand_over(python, "-m", "pytest", "-n", "auto", "--dist", "loadfile", *sys.argv[1:])
