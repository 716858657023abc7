"""Tell a formula from a price, in a label or a claim."""

import re

#: Pandoc's rule: a formula has no space just inside its dollar signs, and no digit just after them.
FORMULA = re.compile(r"(?s)(\$\$.+?\$\$|(?<!\\)\$(?!\s)(?:\\.|[^$\\])+(?<!\s)\$(?![0-9]))")
