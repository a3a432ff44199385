from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("planning", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="entry",
            name="basis",
            field=models.CharField(
                choices=[
                    ("approved", "Approved"),
                    ("mandated", "Mandated"),
                    ("pinned", "Pinned"),
                    ("chosen", "Chosen"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="entry",
            name="note",
            field=models.CharField(
                blank=True,
                choices=[
                    ("begun", "Begun; the rest rolls forward"),
                    ("rolled", "Rolled forward"),
                    ("unfunded", "No money in any year"),
                    ("postponed", "Would pay, but other work goes first"),
                    ("covers", "Covers the mandated work"),
                    ("pin_unfunded", "The pin does not fit in that year's budget"),
                    ("pin_decided", "A signed decision goes before the pin"),
                    ("pin_needless", "Nothing more to repair"),
                    ("pin_early", "The pin is earlier than the line's committed work"),
                ],
                max_length=20,
            ),
        ),
    ]
