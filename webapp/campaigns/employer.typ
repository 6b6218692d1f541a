// The employer's report. employer.py gives it the data.
#import "../reports/common.typ": *
#let r = json(bytes(sys.inputs.data))
#let head = (name: r.site, code: "", occasion: r.period, letterhead: r.letterhead)
#show: sheet.with("Report for the employer", r.standing, whose: head, small-print: "It holds no figure of any one person, and no health finding.")
#set text(size: 9.5pt)
#let percent(value) = [#calc.round(value, digits: 1) %]
#let withheld(rows) = for row in rows.filter(row => row.withheld != "") {
  block(above: 0.6em, text(8pt, quiet)[#isolated(row.name): figures withheld (#row.withheld).])
}

#masthead(head, text(11pt, accent, weight: 600)[Report for the employer])
= #isolated(r.question)
#bar(accent, text(11pt, r.conclusion.join(" ")))

#if r.measures.len() > 0 [
  = Measures, the most needed first
  #enum(..r.measures)
]
#for level in r.levels.filter(level => level.rows.len() > 0) {
  heading(level.title)
  let shown = level.rows.filter(row => row.withheld == "")
  bars(shown.map(row => (name: row.name, value: row.mean, words: [#percent(row.mean), #row.people people])), r.limit)
  if shown.len() > 0 { block(above: 0.6em, text(8pt, quiet)[Share of the heart-rate reserve. The dashed line is the limit for a whole shift, #r.limit %.]) }
  withheld(level.rows)
}
#if r.changes.len() > 0 {
  heading[Before and after, in the same people]
  text(8pt, quiet)[Before: #r.earlier_period. After: #r.period.]
  let told = r.changes.filter(row => row.words != "")
  let shown = told.filter(row => row.withheld == "")
  bars(shown.map(row => (
    (name: row.name, value: row.before, words: [before: #percent(row.before)]),
    (name: "", value: row.after, words: [after: #percent(row.after)]),
  )).flatten(), r.limit)
  list(..told.map(row => [#isolated(row.name): #lower(row.words)#if row.withheld == "" [, in #row.people people (95 % interval of the change: #row.interval.at(0) to #row.interval.at(1) points)].]))
  withheld(r.changes)
}
= How this was measured
#text(8pt, r.method)
#signature(r.issuer)
