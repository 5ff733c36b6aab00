# Text in and out: the state that these files share, and their registration.

cdef enum:
    NO_DIALECT
    SWI_DIALECT
    XSB_DIALECT

cdef struct Syntax:
    # operators.pxi: pairs of an atom that op/3 has changed, and its first priorities and shapes.
    Vector standard_operators

    # tokens.pxi, parser.pxi
    int dialect  # The writer heeds it too.
    int double_quotes
    Buffer token
    Vector variables
    Set variable_set

    # streams.pxi
    Vector streams
    Vector aliases  # Pairs of an atom and a stream; those of the standard streams come first.
    int64_t stream_count
    cell stream_name
    Stream* input
    Stream* output

    # text.pxi
    cell bookmarked
    size_t bookmark_index
    size_t bookmark

include "characters.pxi"
include "operators.pxi"
include "numerals.pxi"
include "tokens.pxi"
include "parser.pxi"
include "writer.pxi"
include "text.pxi"
include "streams.pxi"
include "reading.pxi"
include "writing.pxi"
include "formatting.pxi"


cdef int init_syntax(Store* db) except -1:
    db.syntax = <Syntax*>allocate(db, sizeof(Syntax))
    init_operators(db)
    init_text(db)
    init_streams(db)
    init_reading(db)
    init_writing(db)
    init_formatting(db)
    return 0
