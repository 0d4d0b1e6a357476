"""The real data sets: where each comes from, how it is checked, and whom to credit."""

from typing import NamedTuple


class File(NamedTuple):
    """`path` is under the root. `copies` are other names that the same data goes by there."""

    path: str
    url: str
    sha256: str | None = None
    copies: tuple[str, ...] = ()


class NamedNetwork(NamedTuple):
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
    format: str | None = None  # of the layers' files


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
_JEDAI = "AI-team-UoA/pyJedAI", "619b00eb18fd536ad51af8b6757d0a1c7955334b", "data/ccer/D2/"
_AML = (
    "AgreementMakerLight/AML-Project",
    "a7d793391230948159f415838d9b809ab8ef146d",
    "AgreementMakerLight/store/anatomy/",
)
_NAPABENCH = (
    "bjyoontamu/NAPAbench",
    "712fbc32559eb48c965c8f4320c5b38a3e381c11",
    "NAPAbenchVer1/benchmarkDataset/2-way/CG_set/Family_1/",
)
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
    "email-eu-core": NamedNetwork(
        _snap("email-eu-core", "email-Eu-core.txt.gz"), 1005, 16064, "Yin et al. 2017, SNAP"
    ),
    "collegemsg": NamedNetwork(
        _snap("collegemsg", "CollegeMsg.txt.gz"), 1899, 13838, "Opsahl and Panzarasa 2009, SNAP"
    ),
    "wiki-vote": NamedNetwork(
        _snap("wiki-vote", "wiki-Vote.txt.gz", "Wiki-Vote.txt"),
        7115,
        100762,
        "Leskovec et al. 2010, SNAP",
    ),
    "twitter": NamedNetwork(_TWITTER, 5120, 130575, _RESEARCH_ONLY),
    "polblogs": NamedNetwork(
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
    "hamsterster-friendships": NamedNetwork(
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
    "hamsterster-full": NamedNetwork(
        _konect("hamsterster-full", "petster-hamster"),
        2000,
        16098,
        _HAMSTERSTER,
        largest_component=True,
    ),
    "foursquare": NamedNetwork(_FOURSQUARE, 5313, 54233, _RESEARCH_ONLY),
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
        "triples",
    ),
    "abt-buy": Pair(
        (
            _github(
                *_JEDAI,
                "abt-buy/abt.csv",
                "8370815f2beaeee938459397ef2343d99abf0a40506351ad8db9a70247e64a37",
            ),
            _github(
                *_JEDAI,
                "abt-buy/buy.csv",
                "75ca7059f38587af57f1843cefcb9a8fe3ad14ae21855ab17593d03f0f02cd82",
            ),
            _github(
                *_JEDAI,
                "abt-buy/gt.csv",
                "f78f39dc38609594fe9c8d0f7868a46e51c5684f0a1467b23f9c4a5af219ad7c",
            ),
        ),
        (1076, 1076),
        1076,
        "Köpcke, Thor and Rahm 2010, as shared with pyJedAI",
    ),
    "anatomy": Pair(
        (
            _github(
                *_AML,
                "anatomy/mouse.owl",
                "93756393d6306c8f332c884401aa447cc4b2557f0a6be3e0efd988a943cb68f8",
            ),
            _github(
                *_AML,
                "anatomy/human.owl",
                "5c1ca432d9845f1abb36ecfce313df46d8c56d2fb4137d0590ec4e4a6a9b05bf",
            ),
            _github(
                *_AML,
                "anatomy/reference.rdf",
                "b6a6b12f3e7a786e5b58c4898024f0f483426e9036bdc3939aa61b046dbc26c4",
            ),
        ),
        (2739, 3299),
        1465,
        "the OAEI's anatomy track, as shared with AML",
    ),
    "napabench-cg": Pair(
        (
            _github(
                *_NAPABENCH,
                "napabench-cg/A.net",
                "29e36dba202c8affa2c3afd7e657fbb80aa64fe37ab6c09bb8e62e858c0ae8e9",
            ),
            _github(
                *_NAPABENCH,
                "napabench-cg/B.net",
                "f4d4a0b06d84ca9607a014c554911db455a58e924201058f300f92780906e826",
            ),
            _github(
                *_NAPABENCH,
                "napabench-cg/A.fo",
                "ae377c774168f0e2f5e88742ca19b9f146d180e12abcfd0f6430ca2e54c98d93",
            ),
            _github(
                *_NAPABENCH,
                "napabench-cg/B.fo",
                "d26582c4903f98682b0644a31a613c5953e772870077b9d58223111262471839",
            ),
            _github(
                *_NAPABENCH,
                "napabench-cg/A-B.sim",
                "01fd1ffb93e97ee46f4a4ae90922ac4858c76ae4bd2918634cd9dbb6f74f8caf",
            ),
        ),
        (3000, 4000),
        752,
        "Sahraeian and Yoon 2012; simulated",
    ),
}
