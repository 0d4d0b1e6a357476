import pytest
import torch
from helpers import easy_problem, edges, pair_set, run
from torch_geometric.data import Data, HeteroData, InMemoryDataset
from torch_geometric.loader import DataLoader
from torch_geometric.transforms import Compose, ToUndirected

from idp_torch import IDP, Layer, SoftIDP
from idp_torch.transforms import ExpandSeeds, PairData

PROBLEM = easy_problem()
SEEDS = PROBLEM.seeds.flip(1)
EXPECTED = run(SoftIDP(0.9), PROBLEM)
GROWN = torch.cat([SEEDS, EXPECTED.pairs], dim=1)
GRAPHS = PROBLEM.source.edge_index, PROBLEM.target.edge_index
FEATURES = torch.zeros(PROBLEM.source.num_nodes, 1), torch.zeros(PROBLEM.target.num_nodes, 1)


def pair_data(one="1", other="2", **more):
    names = [f"{name}{end}" for name in ("edge_index", "x") for end in (one, other)]
    return Data(**dict(zip(names, GRAPHS + FEATURES, strict=True)), train_y=SEEDS.clone(), **more)


def hetero_data():
    data = HeteroData()
    for kind, graph, x in zip("ab", GRAPHS, FEATURES, strict=True):
        data[kind].x = x
        data[kind, "likes", kind].edge_index, data[kind, "knows", kind].edge_index = (
            graph.tensor_split(2, 1)
        )
    data["a", "is", "b"].edge_index = SEEDS
    return data


@pytest.mark.parametrize("ends", [("1", "2"), ("_s", "_t")])
def test_seeds_come_first_and_the_original_is_unchanged(ends):
    data = pair_data(*ends)
    grown = Compose([ExpandSeeds()])(data)
    assert grown.train_y.equal(GROWN) and EXPECTED.pairs.shape[1] > 3 * SEEDS.shape[1]
    assert grown.train_confidence.tolist() == [1] * SEEDS.shape[1] + EXPECTED.confidence.tolist()
    assert grown.train_y[:, grown.train_is_seed].equal(SEEDS)
    assert data.train_y.equal(SEEDS) and "train_is_seed" not in data


def test_hetero_data_and_its_reverse_edges():
    data = ToUndirected()(hetero_data())
    grown = ExpandSeeds()(ExpandSeeds(IDP())(data))
    assert grown["a", "is", "b"].edge_index.equal(GROWN)
    assert grown["b", "rev_is", "a"].edge_index.equal(GROWN.flip(0))
    assert grown["a", "is", "b"].train_is_seed.sum() == SEEDS.shape[1]
    assert data["a", "is", "b"].edge_index.equal(SEEDS)


def test_names_can_be_set():
    data = Data(left=GRAPHS[0], right=GRAPHS[1], f=FEATURES[0], g=FEATURES[1], anchors=SEEDS)
    assert ExpandSeeds(seeds="anchors", edge_index=("left", "right"), x=("f", "g"))(
        data
    ).anchors.equal(GROWN)
    data = hetero_data()
    data["a", "test", "b"].edge_index = PROBLEM.truth
    with pytest.raises(ValueError, match="name the edge type"):
        ExpandSeeds()(data)
    assert ExpandSeeds(seeds=("a", "is", "b"))(data)["a", "is", "b"].edge_index.equal(GROWN)


def test_its_own_guesses_are_never_taken_as_known():
    assert ExpandSeeds()(ExpandSeeds(IDP())(pair_data())).train_y.equal(GROWN)


def test_the_test_pairs_are_never_read():
    for test_y in PROBLEM.truth, PROBLEM.truth.flip(0) + 1000:
        grown = ExpandSeeds()(pair_data(test_y=test_y))
        assert grown.train_y.equal(GROWN) and grown.test_y is test_y


def test_max_pairs_keeps_the_surest_or_the_earliest():
    assert ExpandSeeds(max_pairs=7)(pair_data()).train_y.equal(GROWN[:, : SEEDS.shape[1] + 7])
    idp = run(IDP(), PROBLEM)
    early = idp.pairs[:, idp.round <= 3]
    grown = ExpandSeeds(IDP(), max_pairs=early.shape[1])(pair_data())
    assert pair_set(grown.train_y[:, ~grown.train_is_seed]) == pair_set(early)
    assert grown.train_confidence[~grown.train_is_seed].unique().tolist() == [0.5]


def test_a_threshold_replaces_the_aligners_own():
    aligner = SoftIDP(0.99)
    grown = ExpandSeeds(aligner, min_confidence=0)(pair_data())
    assert grown.train_y[:, ~grown.train_is_seed].equal(run(SoftIDP(0), PROBLEM).pairs)
    assert aligner.min_confidence == 0.99
    with pytest.raises(ValueError, match="no confidences"):
        ExpandSeeds(IDP(), min_confidence=0.9)


@pytest.mark.parametrize("features", [{}, {"x_s": torch.zeros(9, 1), "x_t": torch.zeros(8, 1)}])
def test_trailing_isolated_nodes_survive(features):
    path = edges((0, 1), (1, 2))
    data = Data(edge_index_s=path, edge_index_t=path, train_y=edges((0, 0), (8, 7)), **features)
    assert ExpandSeeds(IDP())(data).train_y.T.tolist() == [[0, 0], [8, 7], [1, 1], [2, 2]]


def test_the_repr_shows_every_setting():
    transforms = [
        ExpandSeeds(),
        ExpandSeeds(min_confidence=0.8),
        ExpandSeeds(max_pairs=5),
        ExpandSeeds(IDP()),
        ExpandSeeds(IDP(0.5)),
        ExpandSeeds(seeds="y"),
    ]
    assert len(set(map(repr, transforms))) == 6 and repr(ExpandSeeds()) == repr(
        ExpandSeeds(min_confidence=0.9)
    )


def test_unusable_data_is_refused():
    with pytest.raises(ValueError, match="expected edge_index1"):
        ExpandSeeds()(Data(edge_index=GRAPHS[0]))


class TwoPairs(InMemoryDataset):
    processed_file_names = "data.pt"

    def __init__(self, root):
        super().__init__(root, pre_transform=ExpandSeeds(), log=False)
        self.load(self.processed_paths[0])

    def process(self):
        pairs = [PairData.from_multiplex(problem) for problem in (PROBLEM, easy_problem(150, 1))]
        self.save(list(map(self.pre_transform, pairs)), self.processed_paths[0])


@pytest.mark.filterwarnings("ignore:This DataLoader will create")
def test_a_data_set_saves_loads_and_batches(tmp_path, monkeypatch):
    TwoPairs(str(tmp_path))
    monkeypatch.setattr(ExpandSeeds, "forward", None)
    dataset = TwoPairs(str(tmp_path))
    first, second = dataset
    assert type(first) is PairData and pair_set(first.train_y) == pair_set(GROWN)
    (batch,) = DataLoader(dataset, batch_size=2, num_workers=2)
    shift = torch.tensor([[PROBLEM.source.num_nodes], [PROBLEM.target.num_nodes]])
    for key, offset in [
        ("train_y", shift),
        ("test_y", shift),
        ("edge_index_s", shift[0]),
        ("edge_index_t", shift[1]),
        ("train_confidence", 0),
    ]:
        assert batch[key].equal(torch.cat([first[key], second[key] + offset], dim=-1))
    assert batch[1].train_y.equal(second.train_y)
    assert Layer(first.edge_index_s).num_edges == PROBLEM.source.num_edges
