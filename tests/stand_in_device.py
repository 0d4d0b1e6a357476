"""Runs the library on a device that is not the CPU. `test_devices.py` starts it as a program.

The device keeps its tensors in the CPU's memory. Like a GPU, it refuses to mix them with the CPU's
own, and to hand them to NumPy. A process can register only one such device, and never drop it.
"""

import numpy as np
import torch
from helpers import easy_problem, several_layers, typed_problem
from torch.overrides import TorchFunctionMode
from torch.utils import backend_registration
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves, tree_map_only

from idp_baselines import FAQ, FINAL, FRUI, FUGAL, NS, PARROT, REGAL, IsoRank, Percolation
from idp_torch import IDP, Layer, SoftIDP, align_many, evaluate, explain
from idp_torch.datasets._people import two_platforms
from idp_torch.nn import IDPRefinement, top_k_pairs


class Backend(backend_registration._DummyBackendModule):
    def get_amp_supported_dtype(self):
        return [torch.float16]


backend_registration._setup_privateuseone_for_python_backend(backend_module=Backend())
DEVICE, CPU, aten = torch.device("privateuseone:0"), torch.device("cpu"), torch.ops.aten
INDEXING = {aten.index.Tensor, aten.index_put_.default, aten._index_put_impl_.default}


class OnDevice(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, held):
        view = {} if held.is_sparse else {"strides": held.stride()}
        tensor = cls._make_wrapper_subclass(
            cls, held.shape, dtype=held.dtype, device=DEVICE, **view
        )
        tensor.held = held
        return tensor

    @classmethod
    def __torch_dispatch__(cls, operation, types, args=(), kwargs=None):
        return dispatch(operation, args, kwargs or {})


def dispatch(operation, args, kwargs):
    tensors = [x for x in tree_leaves((args, kwargs)) if isinstance(x, torch.Tensor)]
    here = [x for x in tensors if isinstance(x, OnDevice)]
    may_mix = operation is aten.copy_.default or (
        operation in INDEXING and args[0] is next(iter(here), 0)
    )
    if here and not may_mix and any(type(x) is not OnDevice and x.ndim for x in tensors):
        raise RuntimeError(f"{operation} got tensors of two devices")
    stays = bool(here)
    if asked := kwargs.get("device"):
        stays, kwargs = asked.type == DEVICE.type, kwargs | {"device": CPU}
    args, kwargs = tree_map_only(OnDevice, lambda x: x.held, (args, kwargs))
    inputs = {id(getattr(x, "held", x)): x for x in tensors}  # an in-place operation returns one

    def placed(result):
        return inputs[id(result)] if id(result) in inputs else OnDevice(result) if stays else result

    return tree_map_only(torch.Tensor, placed, operation(*args, **kwargs))


class Operations(TorchDispatchMode):
    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        return dispatch(operation, args, kwargs or {})


class Shortcuts(TorchFunctionMode):
    """The calls that reach a device's memory without an operation."""

    def __torch_function__(self, function, types, args=(), kwargs=None):
        kwargs, name = dict(kwargs or {}), getattr(function, "__name__", "")
        first = args[0] if args else None
        if name in ("tensor", "as_tensor", "sparse_coo_tensor") and kwargs.get("device") == DEVICE:
            held = tree_map_only(OnDevice, lambda x: x.held, args)
            return OnDevice(function(*held, **kwargs | {"device": CPU}))
        if not isinstance(first, OnDevice):
            return function(*args, **kwargs)
        if name == "__get__" and function.__self__.__name__ in ("layout", "is_sparse"):
            return function(first.held)
        if name == "tolist":
            return first.held.tolist()
        if name == "new_tensor" or (first.held.is_sparse and name != "__get__"):
            return OnDevice(function(first.held, *args[1:], **kwargs))
        if name == "__setitem__" and not isinstance(args[2], torch.Tensor):
            return function(first, args[1], torch.tensor(args[2], dtype=first.dtype))
        return function(*args, **kwargs)


def check(aligner, problem, **more):
    expected = aligner(problem, **more)
    with Operations(), Shortcuts():
        found = aligner(problem.to(DEVICE), **more)
        assert found.pairs.device == found.score.device == DEVICE
        assert found.labelled_pairs() == expected.labelled_pairs() != []
        node = expected.labelled_pairs()[0][0]
        told = evaluate(found, problem.truth), str(explain(found, node)), found.conservation()
        tables = found.merged(), found.duplicates()
    assert told == (
        evaluate(expected, problem.truth),
        str(explain(expected, node)),
        expected.conservation(),
    )
    assert tables[0].equals(expected.merged()) and tables[1].equals(expected.duplicates())
    print(aligner)


def check_layers(problem):
    z = [torch.randn(x.num_nodes, 4) for x in (problem.source, problem.target)]
    graphs = [torch.arange(len(x)) % 2 for x in z]
    given = *z, *graphs, problem.source.edge_index, problem.target.edge_index, problem.seeds

    @torch.no_grad()
    def refined(z_s, z_t, batch_s, batch_t, *others):
        pairs = top_k_pairs(z_s, z_t, 5, batch_s, batch_t)
        return layer((z_s[pairs[0]] * z_t[pairs[1]]).sum(1), pairs, *others)

    layer = IDPRefinement(2)
    expected = refined(*given)
    with Operations(), Shortcuts():
        layer.to(DEVICE)
        assert refined(*(x.to(DEVICE) for x in given)).tolist() == expected.tolist()


def main():
    bare = easy_problem(150)
    check_layers(bare)
    for aligner in IDP(engine="torch"), FRUI(), NS(), FAQ(), SoftIDP(engine="torch", top_k=40):
        check(aligner, bare)
    for aligner in IsoRank(), FINAL(), REGAL(), PARROT(), FUGAL(rounds=2), Percolation():
        check(aligner, easy_problem(60))
    soft = SoftIDP(use="all", engine="torch", max_rounds=4)
    people = two_platforms(200)
    for problem in (
        typed_problem(),
        people,
        type(people)(people.source, people.target, None, people.truth),
    ):
        check(soft, problem)
    check(
        soft,
        bare,
        scores=np.random.default_rng(0).random((bare.source.num_nodes, bare.target.num_nodes)),
    )
    layers, nodes = several_layers(count=3)
    expected = align_many(layers, nodes[:, :60], IDP(engine="torch"), jobs=1).nodes.tolist()
    with Operations(), Shortcuts():
        groups = align_many([x.to(DEVICE) for x in layers], nodes[:, :60], IDP(), jobs=1)
        assert groups.nodes.device == DEVICE and groups.nodes.tolist() == expected
        try:
            Layer([[0], [1]]).to(DEVICE).degree + torch.ones(2)
        except RuntimeError as error:
            print(error)


if __name__ == "__main__":
    torch.set_num_threads(1)
    main()
