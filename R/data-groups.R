# The equal rows among `columns`, a list of vectors and matrices with `n` rows. Returns `index`,
# each row's group numbered by first appearance, and `first`, each group's first row. NA is a value
# like any other, and NULL columns are ignored.
group_rows <- function(columns, n) {
  core_group_rows(lapply(columns, function(x) if (is.character(x)) enc2utf8(x) else x), n)
}
