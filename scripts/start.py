"""Installs chemrx if need be, then runs the main job, or the chemrx command that is given."""

import sys

import environment

environment.hand_over(environment.ensure(), "-m", "chemrx", *(sys.argv[1:] or ["run"]))
