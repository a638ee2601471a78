"""A program that turns an xls, xlsb or ods workbook into pickled sheets, in bounded memory."""

import io
import pickle
import resource
import sys
from contextlib import suppress

if __name__ == "__main__":
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # a lower limit holds already
        resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]),) * 2)
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    visible, load = SheetVisibleEnum.Visible, book.get_sheet_by_name
    sheets = [
        (s.name, s.visible == visible, load(s.name).to_python(skip_empty_area=False))
        for s in book.sheets_metadata
        if s.typ == SheetTypeEnum.WorkSheet
    ]
    pickle.dump(sheets, sys.stdout.buffer)
