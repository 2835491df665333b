"""CLF's namespaces, and how the model's fields are spelt in XML."""

ACADEMY = "urn:AMPAS:CLF:v3.0"
SMPTE = "http://www.smpte-ra.org/ns/2136-1/2024"
DRAFT = "urn:NATAS:AMPAS:LUT:v2.0"
SIGNATURE = "http://www.w3.org/2000/09/xmldsig#"
XML = "http://www.w3.org/XML/1998/namespace"
# A child of Info that carries, in an Academy file, what only ST 2136-1 has a place for.
CARRIER = "ST2136Metadata"
SMPTE_VERSION = "ST2136-1:2024"

TEXT_FIELDS = {
    "Description": "descriptions",
    "InputDescriptor": "input_descriptors",
    "OutputDescriptor": "output_descriptors",
}
RANGE_FIELDS = {
    "minInValue": "min_in",
    "maxInValue": "max_in",
    "minOutValue": "min_out",
    "maxOutValue": "max_out",
}
LOG_FIELDS = {
    "base": "base",
    "logSideSlope": "log_side_slope",
    "logSideOffset": "log_side_offset",
    "linSideSlope": "lin_side_slope",
    "linSideOffset": "lin_side_offset",
    "linSideBreak": "lin_side_break",
    "linearSlope": "linear_slope",
}
EXPONENT_FIELDS = {"exponent": "exponent", "offset": "offset"}

# Older spellings, in lower case: the 2019 draft's, and CTF's names for the CDL styles.
OLD_SPELLINGS = {
    "basicfwdmirror": "basicMirrorFwd",
    "basicrevmirror": "basicMirrorRev",
    "basicfwdpassthru": "basicPassThruFwd",
    "basicrevpassthru": "basicPassThruRev",
    "moncurvefwdmirror": "monCurveMirrorFwd",
    "moncurverevmirror": "monCurveMirrorRev",
    "minvaluein": "minInValue",
    "maxvaluein": "maxInValue",
    "minvalueout": "minOutValue",
    "maxvalueout": "maxOutValue",
    "logparamstype": "LogParams",
    "exponentparamstype": "ExponentParams",
    "sopnodetype": "SOPNode",
    "satnodetype": "SatNode",
    "v1.2_fwd": "Fwd",
    "v1.2_rev": "Rev",
    "noclampfwd": "FwdNoClamp",
    "noclamprev": "RevNoClamp",
}
