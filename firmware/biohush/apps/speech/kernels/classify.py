"""The two kinds of classifier: dense layers, and trees that vote.

Inputs and hidden values are Q8, within ±INPUT_LIMIT. Scores are levels (see `levels`): the log
probability of each class, up to a constant. `biohush_host.apps.speech.model` refuses any table in
which a sum could reach 2**29, or in which a branch leads anywhere but onwards in its own tree.

Reference: `biohush_host.apps.speech.reference.classifier`.
"""

from array import array

import micropython
from micropython import const

from biohush.kernels.known import digest, noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

INPUT_LIMIT = const(8191)

# A layer is these words, and then each output's bias and weights.
_INPUTS = const(0)
OUTPUTS = const(1)
_SHIFT = const(2)
_HIDDEN = const(3)
_LAYER_HEADER = const(4)

# A tree is its vote, and then nodes of these words. A branch is a node's number, or -1 - class.
_INPUT = const(0)
_THRESHOLD = const(1)
_BELOW = const(2)  # the branch for an input at or below the threshold
_ABOVE = const(3)
_NODE_WORDS = const(4)

KNOWN_DIGEST = 15541


def pack_layer(rows: "list[list[int]]", shift: int, hidden: bool) -> "array[int]":
    """Each row is a bias followed by weights. A hidden layer's outputs are rectified."""
    # Sized once, from a range: growing it, or a list beside it, would fragment the heap.
    layer = array("i", range(_LAYER_HEADER + len(rows) * len(rows[0])))
    at = 0
    for row in [[len(rows[0]) - 1, len(rows), shift, int(hidden)]] + rows:
        for word in row:
            layer[at] = word
            at += 1
    return layer


@micropython.viper
def dense(layer: ptr32, source: ptr32, target: ptr32):
    """One fully connected layer, with a clipped ReLU if it is hidden."""
    at = _LAYER_HEADER
    for output in range(layer[OUTPUTS]):
        total = layer[at]
        at += 1
        for i in range(layer[_INPUTS]):
            total += layer[at] * source[i]
            at += 1
        total >>= layer[_SHIFT]
        if layer[_HIDDEN]:
            if total < 0:
                total = 0
            elif total > INPUT_LIMIT:
                total = INPUT_LIMIT
        target[output] = total


@micropython.viper
def vote(tree: ptr32, source: ptr32, scores: ptr32):
    """Add a tree's vote to the score of the class that it picks."""
    branch = 0
    while branch >= 0:
        node = 1 + _NODE_WORDS * branch
        if source[tree[node + _INPUT]] <= tree[node + _THRESHOLD]:
            branch = tree[node + _BELOW]
        else:
            branch = tree[node + _ABOVE]
    picked = -1 - branch
    scores[picked] += tree[0]


def passes() -> bool:
    inputs, scores = noise(1, 4, 12), array("i", [0] * 3)
    dense(pack_layer([list(noise(seed, 5, 8)) for seed in (2, 3, 4)], 5, True), inputs, scores)
    vote(array("i", [77, 2, -3000, -1, 1, 3, 3000, -3, -2]), inputs, scores)
    return digest(scores) == KNOWN_DIGEST
