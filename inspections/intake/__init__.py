"""Creating and updating the register in bulk, by the NIS's own IDs.

``lines.upsert_lines`` and ``poles.upsert_poles`` take items as mappings, leave alone what an item does
not mention, and answer with one ``results.Result`` for each. A refused item changes nothing, and does not
affect the others. A call is one transaction, so send about a thousand items at a time.
"""
