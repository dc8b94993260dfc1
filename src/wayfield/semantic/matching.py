"""Joins labels and confidence to the view that they were made from, however late they come."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from numpy.typing import NDArray

from wayfield.geometry.history import SAME_MOMENT
from wayfield.semantic.camera import View

T = TypeVar("T")
Image = NDArray[Any]

# The most that waits of each kind of image. Beyond either limit, the oldest go first.
MAX_WAITING = 1000
MAX_WAITING_BYTES = 256_000_000


@dataclass(eq=False)
class _Entry(Generic[T]):
    stamp: float
    arrived: float
    size: int
    item: T


class _Shelf(Generic[T]):
    """Stamped things in the order of their arrival."""

    def __init__(self) -> None:
        self.entries: list[_Entry[T]] = []

    def nearest(self, stamp: float, tolerance: float) -> _Entry[T] | None:
        near = [entry for entry in self.entries if abs(entry.stamp - stamp) <= tolerance]
        return min(reversed(near), key=lambda entry: abs(entry.stamp - stamp), default=None)

    def take(self, entry: _Entry[T]) -> T:
        self.entries.remove(entry)
        return entry.item

    def overdue(self, now: float, timeout: float) -> list[_Entry[T]]:
        """Those too old, or from before the clock jumped back, or over the limits."""
        size, overdue = 0, []
        for count, entry in enumerate(reversed(self.entries)):
            crowded = count >= MAX_WAITING or size > MAX_WAITING_BYTES
            if crowded or abs(now - entry.arrived) > timeout:
                overdue.append(entry)
            size += entry.size
        return overdue[::-1]


class LabelMatcher:
    """Images may come in any order. Each view is labelled at most once."""

    def __init__(self, tolerance: float, timeout: float, dropped: Callable[[str], None]) -> None:
        self.expects_confidence = False
        self._tolerance, self._timeout = max(tolerance, SAME_MOMENT), timeout
        self._dropped = dropped
        self._views: _Shelf[View] = _Shelf()
        self._labels: _Shelf[Image] = _Shelf()
        self._confidence: _Shelf[Image] = _Shelf()
        self._newest_view: float | None = None

    def add_view(self, view: View, now: float) -> None:
        self._views.entries.append(_Entry(view.stamp, now, view.depth.nbytes, view))
        self._newest_view = view.stamp

    def add_labels(self, stamp: float, labels: Image, now: float) -> None:
        self._labels.entries.append(_Entry(stamp, now, labels.nbytes, labels))

    def add_confidence(self, stamp: float, confidence: Image, now: float) -> None:
        self._confidence.entries.append(_Entry(stamp, now, confidence.nbytes, confidence))

    def matches(self, now: float) -> Iterator[tuple[View, Image, Image | None]]:
        """What is complete, or has waited long enough. The rest is kept until it is overdue."""
        old_views = self._views.overdue(now, self._timeout)
        old_labels = self._labels.overdue(now, self._timeout)
        for labels in list(self._labels.entries):
            view = self._views.nearest(labels.stamp, self._tolerance)
            if view is None:
                if labels in old_labels:
                    self._labels.take(labels)
                    self._dropped(self._why_unmatched(labels.stamp))
                continue
            confidence = self._confidence.nearest(labels.stamp, SAME_MOMENT)
            # Until the views have caught up with the labels, a nearer one may still come.
            caught_up = (self._newest_view or 0.0) >= labels.stamp - SAME_MOMENT
            complete = caught_up and (confidence or not self.expects_confidence)
            if complete or view in old_views or labels in old_labels:
                weights = self._confidence.take(confidence) if confidence else None
                yield self._views.take(view), self._labels.take(labels), weights
        for shelf in (self._views, self._confidence):
            for entry in shelf.overdue(now, self._timeout):
                shelf.entries.remove(entry)  # type: ignore[arg-type]

    def _why_unmatched(self, stamp: float) -> str:
        if self._newest_view is None:
            return "no depth image has been fused"
        return (
            f"no unlabelled depth image within {self._tolerance:g} s of their stamp came in "
            f"{self._timeout:g} s: copy the camera's stamp, or raise label_timeout or "
            "label_tolerance"
        )
