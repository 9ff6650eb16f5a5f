"""Judging a finished job: the evidence, the checks, the planted test and the summary."""
