"""The real data sets: where each comes from, how it is checked, and whom to credit."""

from typing import NamedTuple


class File(NamedTuple):
    """`path` is under the root. `copies` are other names that the same data goes by there."""

    path: str
    url: str
    sha256: str | None = None
    copies: tuple[str, ...] = ()


class Network(NamedTuple):
    file: File
    num_nodes: int
    num_edges: int
    credit: str
    largest_component: bool = False


class Pair(NamedTuple):
    files: tuple[File, ...]
    num_nodes: tuple[int, int]
    num_pairs: int
    credit: str


def _github(repository: str, commit: str, folder: str, path: str, sha256: str) -> File:
    remote = folder + path.partition("/")[2]
    return File(path, f"https://raw.githubusercontent.com/{repository}/{commit}/{remote}", sha256)


def _snap(folder: str, name: str, *copies: str) -> File:
    return File(f"{folder}/{name}", f"https://snap.stanford.edu/data/{name}", copies=copies)


def _konect(folder: str, name: str, *copies: str) -> File:
    archive = f"download.tsv.{name}.tar.bz2"
    return File(
        f"{folder}/{archive}", f"http://konect.cc/files/{archive}", copies=(f"out.{name}", *copies)
    )


_IONE = "ColaLL/IONE", "79465dab3f53958d73b4aab3188785b3572beb62", "AcrossNetworkEmbeddingData/"
_GCN_ALIGN = "1049451037/GCN-Align", "4fc90c438e5a609b96df03daff170fbcf03fde94", "data/zh_en/"
_FOURSQUARE = _github(
    *_IONE,
    "foursquare-twitter/foursquare/following.number",
    "a84dcaa22f1b13a3a4d94a6721a8171233f5f5fb41b0683e29598af5eb754f16",
)
_TWITTER = _github(
    *_IONE,
    "foursquare-twitter/twitter/following.number",
    "f5d46a7d1b562d88cad72855145d6e4c995eedf58847959e068bb18dfaf87d13",
)
_RESEARCH_ONLY = "Zhang and Yu 2015; Liu et al. 2016; for research use only"
_HAMSTERSTER = "Kunegis 2013, KONECT; CC BY-SA 2.0 DE"

# In the paper's order, Real-1 to Real-8.
NETWORKS = {
    "email-eu-core": Network(
        _snap("email-eu-core", "email-Eu-core.txt.gz"), 1005, 16064, "Yin et al. 2017, SNAP"
    ),
    "collegemsg": Network(
        _snap("collegemsg", "CollegeMsg.txt.gz"), 1899, 13838, "Opsahl and Panzarasa 2009, SNAP"
    ),
    "wiki-vote": Network(
        _snap("wiki-vote", "wiki-Vote.txt.gz", "Wiki-Vote.txt"),
        7115,
        100762,
        "Leskovec et al. 2010, SNAP",
    ),
    "twitter": Network(_TWITTER, 5120, 130575, _RESEARCH_ONLY),
    "polblogs": Network(
        File(
            "polblogs/polblogs.zip",
            "https://websites.umich.edu/~mejn/netdata/polblogs.zip",
            copies=("polblogs.gml",),
        ),
        1222,
        16714,
        "Adamic and Glance 2005",
        largest_component=True,
    ),
    "hamsterster-friendships": Network(
        _konect(
            "hamsterster-friendships",
            "petster-friendships-hamster",
            "out.petster-friendships-hamster-uniq",
        ),
        1788,
        12476,
        _HAMSTERSTER,
        largest_component=True,
    ),
    "hamsterster-full": Network(
        _konect("hamsterster-full", "petster-hamster"),
        2000,
        16098,
        _HAMSTERSTER,
        largest_component=True,
    ),
    "foursquare": Network(_FOURSQUARE, 5313, 54233, _RESEARCH_ONLY),
}

PAIRS = {
    "foursquare-twitter": Pair(
        (
            _FOURSQUARE,
            _TWITTER,
            _github(
                *_IONE,
                "foursquare-twitter/twitter_foursquare_groundtruth/groundtruth.number",
                "aeb36e39855c980d891d5e6a6d8b1ef22f0107fc60e9e9f06cfe639a3cb3c434",
            ),
        ),
        (5313, 5120),
        1609,
        _RESEARCH_ONLY,
    ),
    "acm-dblp": Pair(
        (
            _github(
                "sizhang92/FINAL-KDD16",
                "29f78415ad8177d1d80a56a77b4dd92d81f0dd71",
                "",
                "acm-dblp/ACM-DBLP.mat",
                "4eae008e6ac4e116c3f918fd34ccdaa33a455361e4460d5a4d4c3f2949933b17",
            ),
        ),
        (9872, 9916),
        6325,
        "as shared with FINAL, Zhang and Tong",
    ),
    "douban": Pair(
        (
            _github(
                "yq-leo/PARROT-Python",
                "657398e7c8fc8074e4a2195863bf5c775e5e5fd9",
                "datasets/",
                "douban/Douban.mat",
                "6cc9465e9c7fcd03bd7a97c4550567b0ffb84d10c3e72f7e34697457b399e808",
            ),
        ),
        (3906, 1118),
        1118,
        "as shared with FINAL, Zhang and Tong",
    ),
    "phone-email": Pair(
        (
            _github(
                "zhichenz98/PARROT-WWW23",
                "889ed1bc99aacabc4a254e2f22b3d7bfe2a01f13",
                "datasets/",
                "phone-email/phone-email.mat",
                "e180da31abed3ceac94c25c4853138249716fe66fb10651b4dc39593ee0c816f",
            ),
        ),
        (1000, 1003),
        1000,
        "as shared with PARROT, Zeng et al. 2023",
    ),
    "dbp15k-zh-en": Pair(
        (
            _github(
                *_GCN_ALIGN,
                "dbp15k-zh-en/triples_1",
                "5bd1df6af7b51a0bc1111809c980364455e42f2cc27946cd664861f0d95aafcb",
            ),
            _github(
                *_GCN_ALIGN,
                "dbp15k-zh-en/triples_2",
                "bbab07e5d97247221d742a7ab4e14c20ffdb3125667b2bac2b317a714a07bc48",
            ),
            _github(
                *_GCN_ALIGN,
                "dbp15k-zh-en/ref_ent_ids",
                "f6fc5f4b4c162eb21119697561b38686c48935222c11d07f08edc6efc5414507",
            ),
        ),
        (19388, 19572),
        15000,
        "Sun, Hu and Li 2017",
    ),
}
