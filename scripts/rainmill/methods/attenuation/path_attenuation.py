"""Old places of methods, for the tables that still name them."""

from rainmill.methods.attenuation.auto import AUTO as AUTO
from rainmill.methods.attenuation.kdp import KDP as KDP
from rainmill.methods.attenuation.kraemer import KRAEMER as KRAEMER
from rainmill.methods.attenuation.result import PathAttenuation as PathAttenuation
from rainmill.methods.attenuation.zphi import ZPHI as ZPHI
