"""VIX futures and options under the regime-switching nonlinear-drift CEV model.

The names below are the public interface. The modules that they come from are not.
"""

from nldcev.errors import (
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
from nldcev.files.books.reader import BookFile, read_book
from nldcev.files.chains.chain_file import ChainFile
from nldcev.files.chains.reader import read_option_chain
from nldcev.files.histories.reader import HistoryFile, read_history
from nldcev.files.tables.dates import DateOrder
from nldcev.fitting.calibration import calibrate
from nldcev.fitting.calibration.report import Calibration
from nldcev.fitting.calibration.weights import Weighting
from nldcev.fitting.estimation import Estimation, estimate
from nldcev.fitting.estimation.likelihood import RegimeFilter, filter_regimes
from nldcev.fitting.profiles import RegimeProfile, regime_profiles
from nldcev.market.calendar import Settlement, settlement_warnings, settlements, years_to_settlement
from nldcev.market.history import History
from nldcev.market.positions import Position
from nldcev.market.quotes import DropReason, Market, OptionType, Quote, QuotedExpiry
from nldcev.market.symbols import Contract, ContractType, read_symbol
from nldcev.model import Model, State
from nldcev.model.assumptions import Assumption, check_assumptions
from nldcev.model.process import finite_orders
from nldcev.model.regimes import NaturalRegime, Period, Regime
from nldcev.numerics.accuracy import Method, MethodChoice
from nldcev.offsets.advice import ClosingAdvice, advise_closing
from nldcev.offsets.policy import Action, ExitPolicy, exit_policy
from nldcev.offsets.time import Offset, Outcome, Side, offset_time
from nldcev.pricing.black import BlackGreeks
from nldcev.pricing.distribution import Distribution, distribution
from nldcev.pricing.futures import Future, price_futures
from nldcev.pricing.greeks import ChainGreeks, Greeks
from nldcev.pricing.moments import Moment, conditional_moments, unconditional_moments
from nldcev.pricing.options import OptionChain, OptionExpiry, price_options
from nldcev.pricing.vols import ImpliedChain, NoVolReason, PricedExpiry, PricedOption, implied_vols
from nldcev.risk.attributions import (
    Attribution,
    ExpiryAttribution,
    Explanation,
    PositionAttribution,
)
from nldcev.risk.dynamics import DynamicsName
from nldcev.risk.exposures import book_risk
from nldcev.risk.hedges import MonthlyHedge
from nldcev.risk.price_lists import ContractPrices
from nldcev.risk.reports import BookRisk, ExpiryRisk, Exposure, PositionRisks, ScenarioProfit
from nldcev.risk.scenarios import Move, Scenario
from nldcev.risk.snapshot import Forward
from nldcev.simulation.paths import SamplePaths, sample_paths
from nldcev.simulation.schemes import Scheme
from nldcev.validation.study import Validation, validate
from nldcev.validation.verdicts import Check, Quantity, ValidationReport, Verdict
from nldcev.warmup import warm_up

__all__ = [
    "Action",
    "Assumption",
    "AssumptionViolated",
    "Attribution",
    "BlackGreeks",
    "BookFile",
    "BookRisk",
    "Calibration",
    "ChainFile",
    "ChainGreeks",
    "Check",
    "ClosingAdvice",
    "Contract",
    "ContractPrices",
    "ContractType",
    "DateOrder",
    "Distribution",
    "DropReason",
    "DynamicsName",
    "Estimation",
    "ExitPolicy",
    "ExpiryAttribution",
    "ExpiryRisk",
    "Explanation",
    "Exposure",
    "Fault",
    "Forward",
    "Future",
    "Greeks",
    "History",
    "HistoryFile",
    "ImpliedChain",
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
    "QuotedExpiry",
    "Regime",
    "RegimeFilter",
    "RegimeProfile",
    "SamplePaths",
    "Scenario",
    "ScenarioProfit",
    "Scheme",
    "Settlement",
    "Side",
    "State",
    "UnreadableFile",
    "Validation",
    "ValidationReport",
    "Verdict",
    "Weighting",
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
