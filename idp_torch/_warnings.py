"""A class of warning for each cause, so that a program can filter them, or make them errors."""


class AlignmentWarning(UserWarning):
    """The base of all of idp-torch's warnings."""


class UnreliableConfidenceWarning(AlignmentWarning):
    """A run found pairs, but its confidences should not be trusted."""


class NoStartWarning(AlignmentWarning):
    """Without seeds, nothing gave a run a start, so it found no pairs."""


class AmbiguousInputWarning(AlignmentWarning):
    """A file or an argument can be read in two ways, and may have been read in the wrong one."""


class UnknownNodeWarning(AlignmentWarning):
    """Some pairs name a node that its layer lacks."""


class DisconnectedLayersWarning(AlignmentWarning):
    """No chain of seeds connects two of the layers, so they were not aligned."""


class LossyOutputWarning(AlignmentWarning):
    """The format of an output file could not hold a value as it was."""


class FailedRunWarning(AlignmentWarning):
    """Some runs of a sweep failed, and its results leave them out."""


class NoWorkersWarning(AlignmentWarning):
    """A Dask cluster has no workers, so the work waits for one."""
