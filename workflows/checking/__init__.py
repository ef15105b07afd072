"""Our answers beside something independent: Sionna, decoding, or a replay of an export."""

from workflows.checking._engines import compare, rivals
from workflows.checking._history import check_age, check_grants_age
from workflows.checking._plan import check_plan
from workflows.checking._pusch import compare_with_chain
