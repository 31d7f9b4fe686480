"""A list of names, as partial labels for any text."""

from xner_torch.data.name_list import NameList

Gazetteer = NameList
