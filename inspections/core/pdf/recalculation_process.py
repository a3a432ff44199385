"""Assesses the case on standard input. As a process of its own it can be stopped, whatever the case."""

import json
import sys

import reliability

if __name__ == "__main__":
    try:
        result = reliability.assess(reliability.parse_case(json.load(sys.stdin)))
    except reliability.CaseError as error:
        result = {"refused": [error.place, error.statement]}
    json.dump(result, sys.stdout)
