# Every object of the shared library, for Makevars and Makevars.win. R finds no sources in
# sub-folders, and portable make has no wildcard.
BINDINGS = RcppExports.o
CORE =

CORE += core/numeric/parallel.o
BINDINGS += bindings-machine.o
CORE += core/data/row_groups.o
BINDINGS += bindings-data.o
CORE += core/numeric/normal.o
CORE += core/numeric/special.o
CORE += core/numeric/smooth_table.o
CORE += core/numeric/quadrature.o
CORE += core/copula/student.o
CORE += core/copula/copula.o
CORE += core/margins/amount_family.o
CORE += core/margins/registry.o
CORE += core/margins/panjer.o
BINDINGS += bindings-convert.o
BINDINGS += bindings-margins.o
CORE += core/likelihood/design.o
BINDINGS += bindings-design.o
CORE += core/copula/correlation.o
CORE += core/copula/latent.o
CORE += core/likelihood/links.o
CORE += core/likelihood/complete.o
CORE += core/likelihood/cells.o
CORE += core/likelihood/records.o
CORE += core/likelihood/likelihood.o
CORE += core/likelihood/count_ladder.o
CORE += core/likelihood/factor_integral.o
CORE += core/likelihood/recorded.o
BINDINGS += bindings-likelihood.o
