"""Node columns as evidence: compare values, search for alike ones, and learn what they say."""
