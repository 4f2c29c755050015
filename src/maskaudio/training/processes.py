"""A run's processes: their devices, and the work that they share before training begins."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import TypeVar

from accelerate import Accelerator, DistributedDataParallelKwargs, InitProcessGroupKwargs, PartialState
from accelerate.tracking import get_available_trackers
from accelerate.utils import gather_object, patch_environment
from tqdm.auto import tqdm

from maskaudio.errors import InputError
from maskaudio.runtime.devices import pick_device
from maskaudio.training.task import System

Item = TypeVar("Item")
Result = TypeVar("Result")
# Only the main process copies a streamed dataset, and NCCL's own ten minutes would not cover that.
_PATIENCE = timedelta(hours=12)


def start_accelerator(system: System) -> Accelerator:
    """Join the run's processes, on the recipe's device."""
    recipe = system.recipe
    if missing := sorted(set(recipe.trackers) - set(map(str, get_available_trackers()))):
        raise InputError(f"the tracker {missing[0]!r} is not one of Accelerate's, or is not installed")
    handlers = [
        DistributedDataParallelKwargs(
            broadcast_buffers=False, find_unused_parameters=system.has_idle_weights
        ),
        InitProcessGroupKwargs(timeout=_PATIENCE),
    ]
    settings = {
        "log_with": recipe.trackers or None,
        "project_dir": system.folder,
        "kwargs_handlers": handlers,
    }
    if recipe.device == "auto":
        return Accelerator(**settings)

    device = pick_device(recipe.device)
    # "cuda" leaves each process its own GPU, and "cuda:1" names one.
    named = {"accelerate_torch_device": recipe.device} if ":" in recipe.device else {}
    with patch_environment(**named):
        state = PartialState(cpu=device.type == "cpu", timeout=_PATIENCE)
    if state.device.type != device.type or (named and (state.device.index or 0) != (device.index or 0)):
        raise InputError(
            f"cannot train on {recipe.device}: Accelerate has put this process on {state.device}"
        )
    if named and device.type != "cpu" and state.num_processes > 1:
        raise InputError(f"several processes cannot share {recipe.device}; give the device as {device.type}")
    return Accelerator(cpu=device.type == "cpu", **settings)


def own_share(items: Sequence[Item]) -> Sequence[Item]:
    """The items that fall to this process."""
    state = PartialState()
    return items[state.process_index :: state.num_processes]


def shared_map(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Map over files, each process taking its share. Every process must call it, and gets all the results."""
    state = PartialState()
    quiet = not state.is_main_process
    own = tqdm(own_share(items), "checking the data", unit="file", leave=False, delay=2, disable=quiet)
    shares = gather_object([[function(item) for item in own]])
    return [shares[index % len(shares)][index // len(shares)] for index in range(len(items))]
