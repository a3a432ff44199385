"""CIM XML (IEC 61970-552), in the profiles of CGMES and the Norwegian industry."""
