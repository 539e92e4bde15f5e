# Every object of the shared library, for Makevars and Makevars.win. R finds no sources in
# sub-folders, and portable make has no wildcard.
BINDINGS = RcppExports.o
CORE =

CORE += core/numeric/parallel.o
BINDINGS += bindings-machine.o
CORE += core/data/row_groups.o
BINDINGS += bindings-data.o
