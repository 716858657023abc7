"""The workings of the chapter on Hamid, Sinha and Hamid."""
