"""Machine translation, as a source of features and of bitext (Dandapat and Way 2016)."""

from xner_torch.translation.files import project_file, translate_file

__all__ = ["project_file", "translate_file"]
