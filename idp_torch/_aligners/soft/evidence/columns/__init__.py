"""Node columns and lists of scores as evidence, in one Fellegi-Sunter model.

`selection` says which comparisons there are, `blocking` finds candidates by them, `model` turns
what they observe into match weights, `em` learns that without known pairs, and `columns` is the
whole as a round sees it.
"""
