"""Replace several files of a folder in one step, leaving the folder and its other files alone.

A draft is a hidden folder inside the target. `new/` holds the new files, `old/` hard links to
those they replace, and the symbolic link `current` points at one of the two. Each name in the
target first becomes a link to `current/NAME`, which changes nothing for a reader. One rename
then turns `current` to `new`, and the real files take the place of the links. Wherever a kill
falls, the names give the whole old result or the whole new one, and the next run tidies up.

Runs write their drafts side by side, and take turns only to publish them. Another run's draft may
be in use on a node that no lock reaches, so it is removed only once its owner is surely gone.

Exchanging two folders would be shorter, but is not possible for the working directory, for a
mount point or on NFS, and would move the user's own files.
"""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from cobra_cli.io.write.folder.locking import abandoned, claimed, locked, share

# For a draft whose owner cannot be seen: far longer than writing takes, even in a suspended job.
ABANDONED_SECONDS = 7 * 24 * 3600


@contextmanager
def taking_turn(folder: Path, prefix: str) -> Iterator[None]:
    """The sole right to change the results of this `prefix`, with killed runs tidied away."""
    with locked(folder / f"{prefix}.lock"):
        for draft in map(Draft, list(folder.glob(f"{prefix}.draft-*"))):
            if draft.is_abandoned():
                draft.discard()
        yield


@contextmanager
def drafting(folder: Path, prefix: str) -> Iterator[Draft]:
    """A new draft in `folder`. Unless it is published, nothing changes."""
    root = folder / f"{prefix}.draft-{os.urandom(6).hex()}"
    draft = Draft(root)
    try:
        with ExitStack() as stack:
            with taking_turn(folder, prefix):
                _make_shared(root)
                stack.enter_context(claimed(root / "owner"))
            _make_shared(draft.new)
            yield draft
    finally:
        draft.discard()


def send_to_disk(file: Path) -> None:
    """Start on it now. File systems such as ext4 otherwise make `publish` wait for that."""
    with suppress(OSError, AttributeError), file.open("rb") as stream:  # macOS has no such call
        os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _make_shared(folder: Path) -> None:
    folder.mkdir()
    share(folder)


class Draft:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._folder = root.parent
        self.new = root / "new"

    def names(self) -> list[str]:
        return sorted(file.name for file in self.new.iterdir())

    def publish(self, stale: Collection[str] = ()) -> None:
        """Put the files of `new` in place, and take the `stale` names away. Needs the turn."""
        names = sorted({*self.names(), *stale})
        try:
            self._link_old(names)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            self._publish_without_links(names)
            return
        try:
            for name in names:
                self._point(self._folder / name, self._route(name))
            self._point(self._root / "current", Path("new"))
        finally:
            self._settle()

    def is_abandoned(self) -> bool:
        """Whether its owner has no more use for it. Needs the turn."""
        # A draft is published within one turn, so one that has begun is over.
        owner, current = self._root / "owner", self._root / "current"
        if self._root.name.endswith("-done") or os.path.lexists(current):
            return True
        with abandoned(owner if os.path.lexists(owner) else self._root, ABANDONED_SECONDS) as gone:
            return gone

    def discard(self) -> None:
        self._settle()
        # Renamed first, so that writers that outlive an interrupt can add nothing more.
        with suppress(OSError):
            self._root = self._root.rename(f"{self._root}-done")
        shutil.rmtree(self._root, ignore_errors=True)

    def _settle(self) -> None:
        """Turn the links back into files, those of whichever side is current."""
        with os.scandir(self._folder) as entries:
            links = [Path(entry.path) for entry in entries if entry.is_symlink()]
        for link in links:
            if link.readlink() != self._route(link.name):
                continue
            if link.exists():
                (self._root / "current" / link.name).replace(link)
            else:
                link.unlink()

    def _route(self, name: str) -> Path:
        return Path(self._root.name, "current", name)

    def _link_old(self, names: list[str]) -> None:
        _make_shared(self._root / "old")
        (self._root / "current").symlink_to("old")
        for name in names:
            if (self._folder / name).exists():
                (self._root / "old" / name).hardlink_to((self._folder / name).resolve())

    def _point(self, link: Path, target: Path) -> None:
        spare = self._root / "link"
        spare.symlink_to(target)
        spare.replace(link)

    def _publish_without_links(self, names: list[str]) -> None:
        """For FAT, SMB and object stores. A kill here can leave a part, but never a mixture.

        Names go in reverse order and come in order, so a hidden manifest covers every state.
        """
        for name in reversed(names):
            (self._folder / name).unlink(missing_ok=True)
        for name in self.names():
            (self.new / name).replace(self._folder / name)
