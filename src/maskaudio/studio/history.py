"""Undo and redo."""

from dataclasses import dataclass, replace
from typing import Self

from maskaudio.errors import InputError
from maskaudio.studio.backend import Sound

MAX_VERSIONS = 30


@dataclass(frozen=True)
class History:
    """A visitor's versions of a sound, as two immutable stacks."""

    done: tuple[Sound, ...] = ()
    undone: tuple[Sound, ...] = ()

    @property
    def current(self) -> Sound:
        if not self.done:
            raise InputError("there is no sound to edit yet")
        return self.done[-1]

    @property
    def before(self) -> Sound:
        return self.done[-2] if len(self.done) > 1 else self.current

    def then(self, sound: Sound) -> Self:
        """Add a version. Past `MAX_VERSIONS`, the oldest but the first is dropped."""
        original = self.done[:1]
        recent = self.done[1:][2 - MAX_VERSIONS :]
        return replace(self, done=(*original, *recent, sound), undone=())

    def undo(self) -> Self:
        if len(self.done) < 2:
            return self
        return replace(self, done=self.done[:-1], undone=(*self.undone, self.done[-1]))

    def redo(self) -> Self:
        return replace(self, done=self.done + self.undone[-1:], undone=self.undone[:-1])
