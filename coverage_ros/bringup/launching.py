"""The launch files' content: declared arguments, and a stage's processes as `launch_ros` nodes."""

from __future__ import annotations

import atexit
import copy
import shlex
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.events.process import ShutdownProcess
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from ..scenario.load import load_scenario
from .arguments import ROBOT, STATION, Argument, count_from, misspellings, options_from, simulation_arguments
from .arguments import SWITCHES as SWITCHES
from .arguments import Values as Values
from .fleet import Options, one_vehicle, station, whole_fleet
from .process import Process, Reaction, Supervisor
from .stage import Stage

PACKAGE = "coverage_ros"
HOLD_CTRL_C = (
    "import os, signal, sys; "
    "signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}); os.execv(sys.argv[1], sys.argv[1:])"
)


def simulation_description(law: str) -> LaunchDescription:
    def stage(stack: ExitStack, values: Values, options: Options) -> Stage:
        scenario = load_scenario(values["scenario"], law=law, count=count_from(values["n"]))
        return whole_fleet(stack, scenario, options)

    return _description(stage, simulation_arguments(law))


def robot_description() -> LaunchDescription:
    def stage(stack: ExitStack, values: Values, options: Options) -> Stage:
        return one_vehicle(stack, load_scenario(values["scenario"]), values["name"], options)

    return _description(stage, ROBOT)


def station_description() -> LaunchDescription:
    def stage(stack: ExitStack, values: Values, options: Options) -> Stage:
        return station(stack, load_scenario(values["scenario"]), options)

    return _description(stage, STATION)


def _description(
    build: Callable[[ExitStack, Values, Options], Stage], arguments: Sequence[Argument]
) -> LaunchDescription:
    def start(context: LaunchContext) -> list[Any]:
        stack = ExitStack()
        atexit.register(stack.close)  # shutdown handlers run too early: the processes are still stopping
        given = context.launch_configurations
        values = {it.name: given[it.name] for it in arguments}
        stage = build(stack, values, options_from(values, given.get("ros_namespace", "")))
        warnings = (*misspellings(given, values), *stage.scenario.warnings)
        messages = [*(f"warning: {warning}" for warning in warnings), *stage.messages]
        return [*(LogInfo(msg=it) for it in messages), *map(_Fleet(stage, context).action, stage.processes)]

    declared = [
        DeclareLaunchArgument(
            it.name, default_value=it.default, description=it.description, choices=it.choices
        )
        for it in arguments
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


class _Fleet:
    """One inclusion of a launch file. The launch ends with the last of them, or with the first that fails."""

    def __init__(self, stage: Stage, context: LaunchContext) -> None:
        self._stage, self._supervisor = stage, Supervisor(stage.processes)
        self._actions: list[ExecuteProcess] = []
        # The including file's remappings and parameters. They are out of scope by the time of a restart.
        self._scope = {key: copy.copy(value) for key, value in context.launch_configurations.items()}
        self._running: set[_Fleet] = context.get_locals_as_dict().get("coverage_ros_fleets", set())
        self._running.add(self)
        context.extend_globals({"coverage_ros_fleets": self._running})

    def action(self, process: Process) -> GroupAction:
        def enter_scope(context: LaunchContext) -> None:
            context.launch_configurations.clear()
            context.launch_configurations.update(self._scope)

        stage = self._stage
        name = f"{stage.namespace}/{process.name}".lstrip("/").replace("/", ".")
        common = {
            "env": {**stage.environment, **process.environment},
            "output": "screen",
            "on_exit": lambda event, context: self._on_exit(process, event.returncode, context),
            "sigterm_timeout": str(process.grace),
        }
        if "--ros-args" in process.command:
            action = Node(
                exec_name=name,
                namespace=stage.namespace or "/",
                parameters=self._fixed_parameters(process),
                **self._executable(process),
                **common,
            )
        else:
            action = ExecuteProcess(cmd=list(process.command), name=name, **common)
        self._actions.append(action)
        return GroupAction([OpaqueFunction(function=enter_scope), action])

    def _executable(self, process: Process) -> dict[str, Any]:
        program, *words = process.command
        found = {"executable": program, "arguments": words}
        if words[:2] != ["-m", f"{PACKAGE}.nodes"]:
            return found
        # Ctrl-C would end a node that is still starting with a traceback, so it is held back until it can be taken.
        prefix = [sys.executable, "-I", "-S", "-c", HOLD_CTRL_C]
        if _is_installed(words[2]):
            found = {"package": PACKAGE, "executable": words[2], "arguments": words[3:]}
            prefix.append(sys.executable)
        return found if self._scope.get("launch-prefix") else {**found, "prefix": shlex.join(prefix)}

    def _fixed_parameters(self, process: Process) -> list[Path]:
        """An including file's parameters come after ours, and win. These few make the run, so they come again."""
        if "--params-file" not in process.command:
            return []
        ours = Path(process.command[process.command.index("--params-file") + 1])
        parameters = yaml.safe_load(ours.read_text(encoding="utf-8"))["/**"]["ros__parameters"] or {}
        names = ("scenario", "backend", *(() if self._stage.backend == "hardware" else ("use_sim_time",)))
        fixed = {name: parameters[name] for name in names if name in parameters}
        return [self._stage.parameter_file(f"{process.name}.fixed", fixed)] if fixed else []

    def _on_exit(self, process: Process, status: int, context: LaunchContext) -> list[Any]:
        if context.is_shutdown or self not in self._running:
            return []
        reaction, message = self._supervisor.on_exit(process, status)
        if reaction is not Reaction.END:
            again = [self.action(process)] if reaction is Reaction.RESTART else []
            return [LogInfo(msg=message), *again] if message else again
        self._running.remove(self)
        if self._supervisor.failed:
            return [
                OpaqueFunction(
                    function=_fail, args=[message or "the fleet did not settle, or lost a process"]
                )
            ]
        if self._running:
            return [EmitEvent(event=ShutdownProcess(process_matcher=self._actions.__contains__))]
        return [Shutdown(reason="the run is over")]


def _fail(context: LaunchContext, message: str) -> None:
    raise RuntimeError(message)  # the only way to give `ros2 launch` an exit status other than 0


def _is_installed(executable: str) -> bool:
    """Whether `ros2 run` finds it. From a checkout or a virtual environment it may not."""
    with suppress(PackageNotFoundError, OSError):
        return Path(get_package_prefix(PACKAGE), "lib", PACKAGE, executable).is_file()
    return False
