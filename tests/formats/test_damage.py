"""Seeded damage to a sample of each format that the package parses.

The outcome must be the same result, a warning, or an error that names the file, wherever the
format can show the damage.
"""

import random
import re
import warnings

import pytest

from .damage_samples import SAMPLES

ROUNDS = 2  # of each kind of damage; raise it to search further
KINDS = ["cut", "cut_in_last_line", "cut_and_join", "join", "zeros"]
KINDS += ["drop", "repeat", "swap", "shift", "blank", "nan"]  # of one line


def damaged(content, kind, rng):
    """The content after one accident. In a binary file a line is 80 bytes, as a FITS card is."""
    is_binary = content.startswith((b"SIMPLE", b"DAF/"))
    if kind == "join":
        return content * 2
    if kind.startswith("cut"):
        last_line = len(content) - 1024 if is_binary else content.rstrip().rfind(b"\n") + 1
        kept = content[
            : rng.randrange(last_line if kind == "cut_in_last_line" else 1, len(content))
        ]
        return kept + content if kind == "cut_and_join" else kept
    if kind == "zeros":  # a download in parts, of which one never came
        start = rng.randrange(len(content)) // 512 * 512
        return content[:start] + bytes(len(content[start : start + 512])) + content[start + 512 :]
    lines = re.findall(b"(?s).{1,80}", content) if is_binary else content.splitlines(keepends=True)
    index = rng.choice([index for index, line in enumerate(lines) if line.strip(b" \0\n")])
    line = lines[index]
    if kind == "swap":
        lines[index : index + 2] = lines[index : index + 2][::-1]
        return b"".join(lines)
    if kind == "drop":
        changed = b""
    elif kind == "repeat":
        changed = line * 2
    elif kind == "shift":
        column = rng.choice([0, *(gap.start() for gap in re.finditer(b" +", line))])
        changed = line[:column] + b" " + line[column:]
    else:
        fields = [field.span() for field in re.finditer(rb"[^\s,;|=<>\"']+", line)]
        start, end = rng.choice(fields or [(0, 0)])
        changed = line[:start] + (b"NaN" if kind == "nan" else b"").rjust(end - start) + line[end:]
    lines[index] = changed[:80].ljust(80) if is_binary and kind != "repeat" else changed
    return b"".join(lines)


def outcome(sample, path, clean):
    """What reading a file comes to, given the rows that it had before it was damaged."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = sample.read(path)
        except (ValueError, OSError) as error:
            return "refused" if path.name in str(error) else f"refused without its name: {error}"
    if any(warning.category is not ResourceWarning for warning in caught):
        return "warned"
    if any("None" not in row for row in set(found) - set(clean)):  # a masked value shows
        return "changed"
    return "lost" if len(set(found)) < len(set(clean)) else "same"


def unnoticed(name, folder):
    """Yield each damaged file that should not have been read as it was, and why."""
    sample, path = SAMPLES[name], folder / f"sample_{name}"
    content = sample.make(path)
    content = content.encode() if isinstance(content, str) else content
    path.write_bytes(content)
    clean = sample.read(path)  # a warning would be an error here
    assert clean
    for kind in KINDS:
        allowed = {"same", "warned", "refused"}
        if kind in sample.may_lose.split():
            allowed.add("lost")
        if kind in sample.may_change.split():
            allowed |= {"lost", "changed"}
        for seed in range(1 if kind == "join" else ROUNDS):
            # Each gets a file of its own, since a kernel that is still open is mapped to memory.
            path = folder / f"{name}_{kind}_{seed}"
            path.write_bytes(damaged(content, kind, random.Random(path.name)))
            if (result := outcome(sample, path, clean)) not in allowed:
                yield path.name, result


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_does_not_pass_in_silence(tmp_path, name):
    assert not list(unnoticed(name, tmp_path))
