from cobra_cli.api import Fit as Fit
from cobra_cli.api import Replication as Replication
from cobra_cli.api import assign as assign
from cobra_cli.api import compare as compare
from cobra_cli.api import fit as fit
from cobra_cli.api import load as load
from cobra_cli.api import merge as merge
from cobra_cli.api import path as path
from cobra_cli.api import place as place
from cobra_cli.api import preprocess as preprocess
from cobra_cli.api import read as read
from cobra_cli.api import replicate as replicate
from cobra_cli.api import simulate as simulate
from cobra_cli.api import stability as stability
from cobra_cli.api import tables as tables
from cobra_cli.api import validate as validate
from cobra_cli.api import weights as weights
from cobra_cli.errors import CobraError as CobraError
from cobra_cli.journal import Journal as Journal
from cobra_cli.model import Matrix as Matrix

__version__: str
