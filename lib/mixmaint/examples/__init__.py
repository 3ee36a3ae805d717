"""Simulated example files. They describe no real equipment.

pumps.csv: 300 pumps, 15 % with Weibull lives of shape 2 and scale 1,500 hours and the rest of shape 5 and scale
12,000, each watched for a time that is uniform on (500, 16,000) hours.
seals.csv: the leak rate of 24 seals, read every 30 days, rising from 2 ml/h along a gamma process of rate 8 whose
shape rate is 0.12 a day, or 0.24 for a weak quarter.
"""

from pathlib import Path

PUMPS = Path(__file__).with_name("pumps.csv")
SEALS = Path(__file__).with_name("seals.csv")
NOTICE = "These records are a SIMULATED example. They describe no real equipment."


def is_example(content: object) -> bool:
    return isinstance(content, bytes) and content in (PUMPS.read_bytes(), SEALS.read_bytes())
