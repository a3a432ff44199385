"""How pages write dates: in ISO form in English, which no reader takes for another day."""
