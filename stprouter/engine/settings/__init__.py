"""The tuning constants of the engine, as typed records. They are not part of the public API."""

from stprouter.base.settings_record import settings_record
from stprouter.engine.settings.branch_and_cut import BranchAndCutSettings
from stprouter.engine.settings.heuristics import HeuristicSettings
from stprouter.engine.settings.lagrangian import LagrangianSettings
from stprouter.engine.settings.methods import MethodSettings
from stprouter.engine.settings.schedule import (
    ManyPinSettings,
    MaxSatSettings,
    ObjectiveSplitSettings,
    ScheduleSettings,
    SubproblemSettings,
    TargetCostSettings,
)


@settings_record
class Settings:
    """All settings of one search. Tests and benchmarks pass a modified copy."""

    schedule: ScheduleSettings = ScheduleSettings()
    subproblem: SubproblemSettings = SubproblemSettings()
    target_cost: TargetCostSettings = TargetCostSettings()
    maxsat: MaxSatSettings = MaxSatSettings()
    objective_split: ObjectiveSplitSettings = ObjectiveSplitSettings()
    many_pins: ManyPinSettings = ManyPinSettings()
    lagrangian: LagrangianSettings = LagrangianSettings()
    heuristics: HeuristicSettings = HeuristicSettings()
    branch_and_cut: BranchAndCutSettings = BranchAndCutSettings()
    methods: MethodSettings = MethodSettings()
    disabled: frozenset[str] = frozenset()  # the names of the methods and heuristics that are switched off


DEFAULT_SETTINGS = Settings()
