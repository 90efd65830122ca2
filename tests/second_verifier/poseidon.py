"""The permutation and the sponge."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from field import Ext, LinearForm, P

Word = Sequence[int]
ZEROS: Word = (0, 0, 0, 0)
ROW = (1, 1, 2, 1, 8, 9, 10, 7, 5, 9, 4, 10)
MATRIX = [[ROW[(j - i) % 12] for j in range(12)] for i in range(12)]


def grain() -> Iterator[int]:
    seed = f"{1:02b}{0:04b}{64:012b}{12:012b}{8:010b}{22:010b}" + "1" * 30
    b = [int(bit) for bit in seed]
    while True:
        b.append(b[0] ^ b[13] ^ b[23] ^ b[38] ^ b[51] ^ b[62])
        del b[0]
        yield b[-1]


def round_constants() -> list[int]:
    bits = islice(grain(), 160, None)
    kept = (str(second) for first, second in zip(bits, bits, strict=True) if first)
    constants: list[int] = []
    while len(constants) < 360:
        if (value := int("".join(islice(kept, 64)), 2)) < P:
            constants.append(value)
    return constants


CONSTANTS = round_constants()


def permute(lanes: Sequence[Ext], cut: Callable[[Ext], Ext] = lambda x: x) -> list[Ext]:
    """`cut` sees, and may replace, the input of each S-box after round 0."""
    state = list(lanes)
    for r in range(30):
        state = [x + CONSTANTS[12 * r + i] for i, x in enumerate(state)]
        for i in range(1 if 4 <= r < 26 else 12):
            state[i] = (cut(state[i]) if r else state[i]) ** 7
        state = list(map(LinearForm(state), MATRIX))
    return state


def sponge(domain: int, index: int, words: Sequence[Word]) -> Word:
    state = [*ZEROS, *ZEROS, 256 * len(words) + domain, index, 0, 0]
    padded = [*words, ZEROS]
    for i in range(0, len(words), 2):
        state[:8] = [*padded[i], *padded[i + 1]]
        state = [lane.a for lane in permute([Ext(x) for x in state])]
    return tuple(state[:4])
