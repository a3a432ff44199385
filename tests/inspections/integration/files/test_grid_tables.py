"""Every grid here is invented."""

import io
import zipfile

import pytest
import xlsxwriter
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile

from inspections.core.tables.problems import TableError
from inspections.core.tables.recipe import Recipe
from inspections.grid.feeders.division import divide
from inspections.grid.feeders.models import Node, Section, Substation, Switch
from inspections.integration.files import uploads
from inspections.integration.files.models import Import
from tests.fixtures.base import run_jobs

POWER_FLOW = {
    "switchgear.csv": "\ufefff_bus;t_bus;breaker;closed\n1;2;True;True\n1;2;False;True\n4;3;False;False\n",
    "load_point.csv": "ID;bus;type;c_NOK_per_kWh_1h\nL2;2;residential;60.5\nL3;3;agriculture;20.5\n",
    "bus.csv": "ID;type;Pd;Qd;base_kV\n1;3;0.0;0.0;22\n2;1;0.125;0.03;22\n3;1;0.05;0.01;22\n4;1;0.0;0.0;22\n",
    "reldata.csv": "f_bus;t_bus;lambda_perm;lambda_temp;r_perm;r_temp;sectioning_time\n"
    + "".join(f"{n};{n + 1};0.015;0.001;5.0;0.02;0.5\n" for n in (1, 2, 3)),
}


def archive(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as opened:
        for name, text in files.items():
            opened.writestr(name, text)
    return packed.getvalue()


@pytest.mark.parametrize(
    "order", ["bus reldata switchgear load_point", "load_point reldata bus switchgear", "archive"]
)
def test_a_power_flow_case_loads_as_it_is_and_again_changes_nothing(load, order):
    files = [POWER_FLOW.get(f"{name}.csv") or archive(POWER_FLOW) for name in order.split()]
    for content in files:
        load("grid", content)
    [feeder] = divide().feeders.values()
    assert (feeder.sound, feeder.source, feeder.nodes) == (True, "1", ["2", "3"])
    assert (feeder.key, feeder.sections[0].faults_per_year, feeder.sections[0].repair_hours) == (
        "1-2",
        0.015,
        5,
    )
    assert sorted((s.node, s.kind, s.open, s.minutes) for s in feeder.switches) == [
        ("1", "breaker", False, 30),
        ("1", "disconnector", False, 30),
        ("4", "disconnector", True, 30),
    ]
    assert [(str(s), s.yearly_kwh) for s in feeder.substations] == [
        ("L2", {"household": 125 * 8760}),
        ("L3", {"agriculture": 50 * 8760}),
    ]
    assert [(again.created, again.updated) for again in (load("grid", f) for f in files)] == [(0, 0)] * len(
        files
    )


def test_norwegian_tables_are_told_apart_by_their_headings(load):
    load("grid", "Knutepunkt;Navn;Innmating;Øst;Nord\nS;Sentrum;ja;441000;6450000\n", crs="25832")
    load("grid", "Seksjon;Fra;Til;Type;Lengde m;Avgang\nK1;S;1;Kabel;350;Aas\nL1;2;3;Luftlinje;1200,5;Aas\n")
    load("grid", "Bryter;Fra;Til;Type;Fjernstyrt;Stilling\nB1;1;2;Lastskillebryter;ja;lukket\n")
    load("grid", "Nettstasjon;Navn;Knutepunkt;Antall kunder;Husholdning kWh\nN1;Lia;3;12;240000\n")
    [feeder] = divide().feeders.values()
    assert [(s.nis_id, s.kind, s.length_km) for s in feeder.sections] == [
        ("K1", "cable", 0.35),
        ("B1", "link", None),
        ("L1", "overhead", 1.2005),
    ]
    assert (feeder.station, feeder.switches[0].remote) == ("Sentrum", True)
    assert Substation.objects.values_list("name", "customers").get() == ("Lia", 12)
    assert Node.objects.get().latitude == pytest.approx(58.187, abs=0.001)


def test_customers_come_in_a_file_of_their_own_and_are_added_up(load, two_feeders):
    load("grid", "substation,group,customers,kwh\nN-a2,household,7,70000\nN-a2,Jordbruk,2,90000\n")
    substation = Substation.objects.get(nis_id="N-a2")
    assert (substation.customers, substation.node) == (9, "a2")
    assert substation.yearly_kwh == {"agriculture": 90000, "household": 70000}


def test_a_list_of_meters_is_not_taken_for_sections_or_for_substations(load, two_feeders):
    rows = "m1;Kari Oppdiktet;a2;2020-01-01;;10\nm2;Ola Oppdiktet;a2;2021-01-01;;5\n"
    load("grid", f"ID;Navn;Node;Fra;Til;kWh\n{rows}")
    figures = Substation.objects.values_list("nis_id", "name", "customers", "yearly_kwh")
    assert figures.get(node="a2") == ("N-a2", "", 2, {"household": 15})


def test_a_workbook_is_read_whole(load):
    sheets = [
        [["Read this first"], ["All is invented"]],
        [["switch", "from", "to"], ["D", 2, 1]],
        [["from", "to", "km"], [1, 2, 0.5]],
    ]
    with xlsxwriter.Workbook(file := io.BytesIO()) as workbook:
        for rows in sheets:
            sheet = workbook.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    assert "is no table of the grid" in load("grid", file.getvalue()).notes[0]["message"]
    assert Switch.objects.values_list("section", "node").get() == ("1-2", "2")


def test_no_customers_name_outlives_an_upload(two_feeders, engineer, client):
    text = "ID;Navn;Adresse;Nettstasjon;Kundegruppe;Årsforbruk\n"
    text += "7070571;Kari Oppdiktet;Liavn 1;N-a2;Husholdning;20000\n"
    text += "7070572;Ola Oppdiktet;Liavn 2;N-a2;Husholdning;5000"
    upload = uploads.upload(engineer, "grid", SimpleUploadedFile("kunder.csv", text.encode()))
    original = upload.file.name
    run_jobs()
    client.force_login(engineer)
    assert "N-a2" in client.get(upload.get_absolute_url()).text
    uploads.apply(engineer, upload)
    run_jobs()
    assert Substation.objects.values_list("customers", "yearly_kwh").get(nis_id="N-a2") == (
        2,
        {"household": 25000},
    )
    stored = str([*Import.objects.values(), *Substation.objects.values()])
    assert not any(word in stored for word in ("Oppdiktet", "Liavn", "7070571"))
    assert not default_storage.exists(original)


def test_a_recipe_says_what_the_file_does_not(load):
    recipe = Recipe(mapping={"from_node": "A", "to_node": "B", "kind": "K"}, codes={"kind": {"2": "cable"}})
    load("grid", "A,B,K\nx,y,2\n", recipe=recipe)
    assert Section.objects.values_list("nis_id", "kind").get() == ("x-y", "cable")


@pytest.mark.parametrize(
    "text, cause",
    [
        ("colour,size\nred,2\n", "do not show what the table holds"),
        ("id,from,to\nX,p,q\nY,q,q\n", "row 3, column to: The section “Y” ends where it begins"),
        ("id,from,to\nX,p,q\nX,p,r\n", "X is in row 2 too"),
        ("id,from,to\na1,p,q\n", "“a1” looks like “A1”"),
        ("id,from,to,type\nX,p,q,tube\n", "“tube” is not one of"),
        ("switch,section,node\nD,Z,p\n", "“Z”, which is not in the grid"),
        ("switch,section,node\nD,A1,a2\n", "no end of “A1”"),
        ("from,to,closed\na1,b2,yes\n", "No section joins “a1” and “b2”"),
        ("substation,customers\nN-a2,3\nN-x,3\n", "“N-x” is not in the grid"),
        (archive({"a.csv": "id,from,to\nX,p,q\n", "b.csv": "substation,node,kwh\nN,q,-1\n"}), "b.csv, kwh"),
    ],
)
def test_a_faulty_table_is_refused_by_its_cause_and_stores_nothing(load, two_feeders, text, cause):
    with pytest.raises(TableError, match=cause):
        load("grid", text)
    assert (Section.objects.count(), Switch.objects.count(), Substation.objects.get(node="a2").customers) == (
        7,
        6,
        20,
    )
