"""Short forms that keep their full stop. No language is named, so none of these may be a common word elsewhere."""

# These stand before a name, and so never end a sentence.
TITLES = """
    Mr Mrs Ms Messrs Dr Drs Prof Rev Fr St Mt Ft Gen Lt Col Maj Capt Sgt Cpl Pfc Pvt Adm Cmdr Brig Supt Insp Det
    Gov Sen Sens Rep Reps Pres Amb Engr Hon Alh Mh Bw Dkt vs v cf
    Sr Sra Srta Sres Sras Dra Dña Lic Ing Mons Gral Av Avda Sto Sta Ud Uds Vd Vds EE CC JJ FF RR sr sra
    Mme Mlle Mgr Sig Dott Avv Hr Dhr Mevr dhr mevr mr dr drs prof dott bzw vgl sog ca ggf inkl evtl resp
    ул им проф акад ген св тов κ κα Doç
    ড ডা মো মোছা মোসা মি திரு திருமதி డా ಡಾ ഡോ ડૉ ડો ਡਾ
    डॉ डा मि डब्लू प्रो स्व पं ए बी सी डी ई एफ एच जे एल एम एन पी क्यू आर एस टी यू वी डब्ल्यू एक्स वाई जेड د
""".split()  # noqa: SIM905

# These may also end a sentence.
OTHERS = """
    Inc Corp Co Ltd Bros Plc Kft Bt Cía Jr Ave Blvd Rd Dept Univ Assn Calif Fla etc approx UU OO
    Feb Aug Sept Oct Okt Nov Dec Dez usw Mio Mrd Str enz osv г гг др руб млн млрд тыс
""".split()  # noqa: SIM905

# These are short forms only before a number: "No. 10", but "I said no."
BEFORE_NUMBERS = """
    No Nos no Nr nr Art art Vol vol Fig fig p pp pág núm Abs Tel tel Jan Mar Apr Jun Jul Sep Rs रु
""".split()  # noqa: SIM905
