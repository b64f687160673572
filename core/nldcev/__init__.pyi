from .errors import (
    AssumptionViolated,
    Fault,
    InvalidInput,
    LimitExceeded,
    MomentNotFinite,
    NldcevError,
    NotConverged,
    NoUniqueLongRun,
    UnreadableFile,
)
from .files.books.reader import BookFile, read_book
from .files.chains.chain_file import ChainFile
from .files.chains.reader import read_option_chain
from .files.histories.reader import HistoryFile, read_history
from .files.tables.dates import DateOrder
from .fitting.calibration import calibrate
from .fitting.calibration.fit import Fit, FutureResidual, QuoteResidual
from .fitting.calibration.report import Calibration
from .fitting.calibration.weights import Weighting
from .fitting.estimation import Estimation, RegimeErrors, StandardErrors, estimate
from .fitting.estimation.likelihood import RegimeFilter, filter_regimes
from .fitting.profiles import RegimeProfile, regime_profiles
from .market.calendar import Settlement, settlement_warnings, settlements, years_to_settlement
from .market.history import History
from .market.notations import read_symbol
from .market.positions import Position
from .market.quotes import Dropped, DropReason, Market, OptionType, Quote, QuotedExpiry
from .market.symbols import Contract, ContractType
from .model import Model, State
from .model.assumptions import Assumption, check_assumptions
from .model.process import finite_orders
from .model.regimes import NaturalRegime, Period, Regime
from .numerics.accuracy import Method, MethodChoice
from .offsets.advice import ClosingAdvice, ClosingDay, advise_closing
from .offsets.boundaries import Boundary, Interval
from .offsets.policy import Action, ExitPolicy, RegimeValue, exit_policy
from .offsets.time import Offset, Outcome, Side, offset_time
from .pricing.black import BlackGreeks
from .pricing.distribution import Distribution, distribution
from .pricing.futures import Future, price_futures
from .pricing.greeks import ChainGreeks, Greeks
from .pricing.moments import Moment, conditional_moments, unconditional_moments
from .pricing.options import OptionChain, OptionExpiry, price_options
from .pricing.vols import ImpliedChain, NoVolReason, PricedExpiry, PricedOption, implied_vols
from .risk.attributions import (
    Attribution,
    ExpiryAttribution,
    Explanation,
    PositionAttribution,
)
from .risk.exposures import book_risk
from .risk.graphs import GraphLine, RiskGraph
from .risk.hedges import MonthlyHedge
from .risk.price_lists import ContractPrices
from .risk.reports import BookRisk, ExpiryRisk, Exposure, PositionRisks, ScenarioProfit
from .risk.rules import DynamicsName
from .risk.scenarios import Move, Scenario
from .risk.snapshot import Forward
from .risk.value_at_risk import ValueAtRisk, WorstDay
from .simulation.paths import SamplePaths, sample_paths
from .simulation.schemes import Scheme
from .validation.study import Validation, validate
from .validation.verdicts import Check, Quantity, Stage, ValidationReport, Verdict
from .warmup import warm_up

__all__ = [
    "Action",
    "Assumption",
    "AssumptionViolated",
    "Attribution",
    "BlackGreeks",
    "BookFile",
    "BookRisk",
    "Boundary",
    "Calibration",
    "ChainFile",
    "ChainGreeks",
    "Check",
    "ClosingAdvice",
    "ClosingDay",
    "Contract",
    "ContractPrices",
    "ContractType",
    "DateOrder",
    "Distribution",
    "DropReason",
    "Dropped",
    "DynamicsName",
    "Estimation",
    "ExitPolicy",
    "ExpiryAttribution",
    "ExpiryRisk",
    "Explanation",
    "Exposure",
    "Fault",
    "Fit",
    "Forward",
    "Future",
    "FutureResidual",
    "GraphLine",
    "Greeks",
    "History",
    "HistoryFile",
    "ImpliedChain",
    "Interval",
    "InvalidInput",
    "LimitExceeded",
    "Market",
    "Method",
    "MethodChoice",
    "Model",
    "Moment",
    "MomentNotFinite",
    "MonthlyHedge",
    "Move",
    "NaturalRegime",
    "NldcevError",
    "NoUniqueLongRun",
    "NoVolReason",
    "NotConverged",
    "Offset",
    "OptionChain",
    "OptionExpiry",
    "OptionType",
    "Outcome",
    "Period",
    "Position",
    "PositionAttribution",
    "PositionRisks",
    "PricedExpiry",
    "PricedOption",
    "Quantity",
    "Quote",
    "QuoteResidual",
    "QuotedExpiry",
    "Regime",
    "RegimeErrors",
    "RegimeFilter",
    "RegimeProfile",
    "RegimeValue",
    "RiskGraph",
    "SamplePaths",
    "Scenario",
    "ScenarioProfit",
    "Scheme",
    "Settlement",
    "Side",
    "Stage",
    "StandardErrors",
    "State",
    "UnreadableFile",
    "Validation",
    "ValidationReport",
    "ValueAtRisk",
    "Verdict",
    "Weighting",
    "WorstDay",
    "advise_closing",
    "book_risk",
    "calibrate",
    "check_assumptions",
    "conditional_moments",
    "distribution",
    "estimate",
    "exit_policy",
    "filter_regimes",
    "finite_orders",
    "implied_vols",
    "offset_time",
    "price_futures",
    "price_options",
    "read_book",
    "read_history",
    "read_option_chain",
    "read_symbol",
    "regime_profiles",
    "sample_paths",
    "settlement_warnings",
    "settlements",
    "unconditional_moments",
    "validate",
    "warm_up",
    "years_to_settlement",
]
