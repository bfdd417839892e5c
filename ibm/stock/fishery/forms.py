"""The fishing forms, by the values of the setting `fishery.form`."""

from ibm.stock.fishery.fbar import Fbar
from ibm.stock.fishery.grounds import TwoGrounds
from ibm.stock.fishery.interface import FishingForm

FORMS: dict[str, type[FishingForm]] = {"grounds": TwoGrounds, "fbar": Fbar}
