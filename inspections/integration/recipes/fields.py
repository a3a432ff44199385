"""The fields of each kind of file, and what pages call them."""

from django.utils.translation import gettext_lazy as _

from inspections.grid.register import factors
from inspections.grid.register.figures import LINE_FIGURES

FIELD_NAMES = {
    "line": _("Line"),
    "pole": _("Pole ID"),
    "sequence": _("Order along the line"),
    "latitude": _("Latitude"),
    "longitude": _("Longitude"),
    "east": _("Easting"),
    "north": _("Northing"),
    "crs": _("EPSG code of the row"),
    "wkt": _("Geometry as WKT"),
    "geopoint": _("Position as ODK and Kobo write it"),
    "year_built": _("Year built"),
    "conductor_material": _("Conductor material"),
    "insulator_material": _("Insulator material"),
    "pole_material": _("Pole material"),
    "crossarm_material": _("Crossarm material"),
    "conductor_year": _("Year of the conductor"),
    "insulator_year": _("Year of the insulator"),
    "pole_year": _("Year of the pole"),
    "crossarm_year": _("Year of the crossarm"),
    "foundation_year": _("Year of the foundation"),
    "exposed": _("People pass beneath"),
    "assumed": _("Assumed values"),
    "retired": _("Retired"),
    "material": _("Pole material, where it has a model"),
    "feature_type": _("Type of feature"),
    "name": _("Name"),
    "department": _("Department"),
    "parent": _("Branch of"),
    "station": _("Station"),
    "feeder": _("Feeder"),
    "municipality": _("Municipality"),
    **{figure.name: figure.label for figure in LINE_FIGURES},
    "drawn": _("The geometry is drawn"),
    "date": _("Date"),
    "checkpoint": _("Checkpoint"),
    "grade": _("Grade"),
    "answer": _("Yes or no"),
    "remark": _("Remark"),
    "flags": _("Flags"),
    "survey": _("Number of the survey in Stolpe"),
    "active": _("Active"),
    "object_type": _("Type of object"),
    "started_at": _("Date and time"),
    "time_of_day": _("Time of day"),
    "source_id": _("ID in the source"),
    "component": _("Component"),
    "cause": _("Cause"),
    "outage_minutes": _("Outage (minutes)"),
    "outage_hours": _("Outage (hours)"),
    "duration": _("Outage (hh:mm)"),
    "customers_interrupted": _("Customers interrupted"),
    "customer_minutes": _("Customer minutes"),
    "customer_hours": _("Customer hours"),
    "ens_kwh": _("Energy not supplied (kWh)"),
    "ens_mwh": _("Energy not supplied (MWh)"),
    "cens": _("CENS"),
    "ended_at": _("End, with its date"),
    "event": _("ID of the outage, which its steps share"),
    "step": _("Step in restoring it"),
    "outage_type": _("Type of outage"),
    "planned": _("Planned"),
    "end_time": _("Time of day at the end"),
    "holds": _("What the table holds"),
    "id": _("ID"),
    "section": _("Section"),
    "switch": _("Switch"),
    "substation": _("Substation"),
    "node": _("Node"),
    "from_node": _("From node"),
    "to_node": _("To node"),
    "kind": _("Kind"),
    "cable": _("Cable"),
    "voltage": _("Voltage"),
    "length_unit": _("Unit of lengths in CIM (m or km)"),
    "length_m": _("Length (m)"),
    "faults_per_year": _("Permanent faults a year"),
    "temporary_per_year": _("Temporary faults a year"),
    "repair_hours": _("Repair time (hours)"),
    "switching_hours": _("Time to use the section's switches (hours)"),
    "line_nis_id": _("Line in the register"),
    "breaker": _("Is a breaker"),
    "remote": _("Remote control"),
    "minutes": _("Time to use the switch (minutes)"),
    "open": _("Normally open"),
    "closed": _("Normally closed"),
    "state": _("Open or closed"),
    "capacity_kw": _("Capacity (kW)"),
    "source": _("Is a source"),
    "customers": _("Number of customers"),
    "group": _("Customer group"),
    "yearly_kwh": _("kWh a year"),
    "reference_kw": _("kW at the reference time"),
    "load_mw": _("Load (MW)"),
    "household_kwh": _("Households (kWh a year)"),
    "agriculture_kwh": _("Agriculture (kWh a year)"),
    "industry_kwh": _("Industry (kWh a year)"),
    "commercial_kwh": _("Commerce (kWh a year)"),
    "public_kwh": _("Public sector (kWh a year)"),
    "power_intensive_kwh": _("Power-intensive industry (kWh a year)"),
}
_FIELDS = {
    "grid": """holds id section switch substation node from_node to_node name kind length_km length_m
        faults_per_year temporary_per_year repair_hours switching_hours feeder line_nis_id breaker remote
        minutes open closed state capacity_kw source customers group yearly_kwh reference_kw load_mw
        household_kwh agriculture_kwh industry_kwh commercial_kwh public_kwh power_intensive_kwh
        latitude longitude east north crs wkt retired feature_type voltage length_unit""",
    "poles": """line pole sequence latitude longitude east north crs wkt geopoint year_built
        conductor_material insulator_material pole_material crossarm_material exposed conductor_year
        insulator_year pole_year crossarm_year foundation_year assumed retired material
        feature_type name""",
    "lines": f"""line name department parent station feeder municipality year_built
        {" ".join(figure.name for figure in LINE_FIGURES)} retired drawn""",
    "grades": "pole line date checkpoint grade answer remark flags survey active object_type",
    "faults": """started_at time_of_day ended_at end_time source_id line pole station feeder component cause
        outage_minutes outage_hours duration remark event step outage_type planned customers_interrupted
        customer_minutes customer_hours ens_kwh ens_mwh cens""",
}
FIELDS = {kind: names.split() for kind, names in _FIELDS.items()}


def exists(kind: str, name: str) -> bool:
    return name in FIELDS[kind] or (kind in ("poles", "lines") and factors.name_in(name) is not None)
