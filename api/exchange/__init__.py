"""One statement of an analysis, written as FHIR or as HL7 v2."""
