"""Settings: their schema, how people write them, and the limits on an input."""

from .schema import (
    CONTROL,
    PUBLISH,
    SETTINGS,
    BiomarkerSettings,
    ChannelSettings,
    Config,
    DisplaySettings,
    EffectSettings,
    LslSettings,
    ModelSettings,
    NotNegative,
    Positive,
    QualitySettings,
    Section,
    ServiceSettings,
    SignalSettings,
    StageSeconds,
    WindowSettings,
    parse_grids,
    parse_shapes,
)

__all__ = [
    "CONTROL",
    "PUBLISH",
    "SETTINGS",
    "BiomarkerSettings",
    "ChannelSettings",
    "Config",
    "DisplaySettings",
    "EffectSettings",
    "LslSettings",
    "ModelSettings",
    "NotNegative",
    "Positive",
    "QualitySettings",
    "Section",
    "ServiceSettings",
    "SignalSettings",
    "StageSeconds",
    "WindowSettings",
    "parse_grids",
    "parse_shapes",
]

# Release 0.1.0 had these names, and programs written against it keep working.
Signal = SignalSettings
Window = WindowSettings
Model = ModelSettings
Quality = QualitySettings
Channels = ChannelSettings
Effects = EffectSettings
Biomarkers = BiomarkerSettings
Lsl = LslSettings
Service = ServiceSettings
Display = DisplaySettings
Span = StageSeconds
