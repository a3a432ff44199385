"""One invented grid as GIS layers, and another as CIM XML."""

import json

import shapely

from tests.gis_files import write_layer

EAST, NORTH = 440_000, 6_452_000  # in UTM 32


def wkt(*points):
    listed = ", ".join(f"{EAST + x} {NORTH + y}" for x, y in points)
    return f"POINT ({listed})" if len(points) == 1 else f"LINESTRING ({listed})"


def layers(miss=0.4):
    """A main line with a branch that misses its middle by ``miss`` metres, and a tie to a cable feeder."""
    return {
        "Luftlinjer": {
            "geometries": [wkt((0, 0), (500, 0), (1000, 0)), wkt((400, miss), (400, 300))],
            "linjenr": ["L1", "L2"],
            "feil per år": [0.2, 0.06],
        },
        "Kabler": {
            "geometries": [wkt((0, -0.5), (0, -200), (1000, -200), (1000, -0.3))],
            "kabelnr": ["K1"],
        },
        "Trafostasjoner": {"geometries": [wkt((0, 0))], "id": ["Moen"], "navn": ["Moen"]},
        "Brytere": {
            "geometries": [wkt((0.5, 0)), wkt((0, -0.8)), wkt((700, 0.2)), wkt((1000, -0.6))],
            "bryternr": ["Q1", "Q2", "D1", "T1"],
            "type": ["Effektbryter", "Effektbryter", "Skillebryter", "Lastskillebryter"],
            "normalstilling": ["Lukket", "Lukket", "Lukket", "Åpen"],
        },
        "Nettstasjoner": {
            "geometries": [wkt((400, 300.5)), wkt((900, 0.3)), wkt((500, -200))],
            "nettstasjon": ["N1", "N2", "N3"],
            "kunder": [10, 20, 40],
            "husholdning kwh": [175_200, 350_400, 700_800],
        },
        "Veger": {"geometries": [wkt((0, 0), (400, 300))], "id": ["E18"]},
    }


def geopackage(path, contents):
    path.unlink(missing_ok=True)
    for name, layer in contents.items():
        write_layer(path, name, **layer)
    return path


def features(layer):
    """As GeoJSON's, in UTM 32."""
    names = [name for name in layer if name != "geometries"]
    return [
        {
            "type": "Feature",
            "properties": {name: layer[name][index] for name in names},
            "geometry": json.loads(shapely.to_geojson(shapely.from_wkt(drawn))),
        }
        for index, drawn in enumerate(layer["geometries"])
    ]


def geojson(entries):
    return json.dumps({"type": "FeatureCollection", "crs": "EPSG:25832", "features": entries})


def rdf(*objects):
    spaces = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF {spaces}>\n{"".join(objects)}</rdf:RDF>'


def cim(kind, name, nodes="", about=False, **values):
    """An object, with a terminal at each of ``nodes``. A value that begins with # is a reference."""
    text = f'<cim:{kind} rdf:about="#_{name}">' if about else f'<cim:{kind} rdf:ID="_{name}">'
    for key, value in values.items():
        tag = f"cim:{kind}.{key}"
        text += (
            f'<{tag} rdf:resource="#_{value[1:]}"/>' if str(value)[0] == "#" else f"<{tag}>{value}</{tag}>"
        )
    text += f"</cim:{kind}>\n"
    for number, node in enumerate(nodes.split(), 1):
        ends = {"ConductingEquipment": f"#{name}", "ConnectivityNode": f"#{node}"}
        text += cim("Terminal", f"{name}.{number}", sequenceNumber=number, **ends)
    return text


def named(kind, cim_id, name, nodes="", **values):
    return cim(kind, cim_id, nodes, **values).replace(
        ">", f"><cim:IdentifiedObject.name>{name}</cim:IdentifiedObject.name>", 1
    )


def cim_files(volt=1, metre=1):
    """Moen has two coupled busbars, each with a feeder, and a spare bay. The feeders meet at a tie."""
    levels = {"HV": ("moen", 132, "hv"), "MV": ("moen", 22, "t bus1 c bus2 a0 b0 spare")}
    levels |= {"KIOSK": ("lia", 22, "a1 a2"), "LV": ("lia", 0.4, "lv house")}
    equipment = [named("Substation", "moen", "Moen"), named("Substation", "lia", "Lia")]
    for level, (station, kilovolts, nodes) in levels.items():
        equipment.append(cim("BaseVoltage", f"U{level}", nominalVoltage=kilovolts * volt))
        equipment.append(cim("VoltageLevel", level, Substation=f"#{station}", BaseVoltage=f"#U{level}"))
        equipment += [
            cim("ConnectivityNode", n, ConnectivityNodeContainer=f"#{level}") for n in nodes.split()
        ]
    closed = {"normalOpen": "false", "EquipmentContainer": "#MV"}
    equipment += [
        cim("ACLineSegment", "regional", "far hv", length=9000 * metre),
        cim("PowerTransformer", "T1", "hv t", EquipmentContainer="#moen"),
        cim("Breaker", "QT", "t bus1", **closed),
        cim("Disconnector", "C1", "bus1 c", **closed),
        cim("Breaker", "C2", "c bus2", **closed),
        cim("BusbarSection", "B1", "bus1"),
        cim("BusbarSection", "B2", "bus2"),
        cim("Breaker", "QA", "bus1 a0", **closed),
        cim("Breaker", "QB", "bus2 b0", **closed),
        cim("Breaker", "QS", "bus2 spare", **closed),
        cim("Command", "remote", PowerSystemResource="#QA"),
        named("ACLineSegment", "A", "Kabel Moen-Lia", "a0 a1", length=1200 * metre),
        named("ACLineSegment", "A-twin", "Kabel 2", "a1 a0", length=1200 * metre),
        cim("ACLineSegment", "B", "b0 b1", length=2500 * metre),
        cim("LoadBreakSwitch", "TIE", "a1 b1", normalOpen="true"),
        cim("Fuse", "F", "a1 a2", normalOpen="false"),
        cim("PowerTransformer", "T2", "a2 lv", EquipmentContainer="#lia"),
        cim("ACLineSegment", "service", "lv house", length=40 * metre),
        named("ConformLoad", "home", "Kari Nordmann", "house", customerCount=7),
        named("EnergyConsumer", "mill", "Ola Nordmann", "b1", customerCount=1),
        named("Customer", "kari", "Kari Nordmann"),
        cim("PetersenCoil", "coil", "t"),
    ]
    places = [cim("CoordinateSystem", "crs", crsUrn="urn:ogc:def:crs:EPSG::4326")]
    for owner, points in {"moen": [(8, 58.2)], "lia": [(8, 58.21)], "A": [(8, 58.21), (8, 58.2)]}.items():
        places.append(
            cim("Location", f"at{owner}", PowerSystemResources=f"#{owner}", CoordinateSystem="#crs")
        )
        places += [
            cim(
                "PositionPoint",
                f"{owner}{n}p",
                Location=f"#at{owner}",
                sequenceNumber=n,
                xPosition=x,
                yPosition=y,
            )
            for n, (x, y) in enumerate(points)
        ]
    states = [cim("Switch", "TIE", about=True, open="false"), cim("Breaker", "QB", about=True, open="true")]
    return {"a_SSH.xml": rdf(*states), "b_EQ.xml": rdf(*equipment), "c_GL.xml": rdf(*places)}
