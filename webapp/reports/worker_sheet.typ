// Sheets for workers, a page each. worker_sheet.py gives it the data, translated.
#import "chart.typ": *
#let data = json(bytes(sys.inputs.data))
#set document(title: data.pages.first().title)

#for r in data.pages {
  paper(r.standing + " " + r.translated, small-print: r.small_print, {
    set text(size: data.size_pt * 1pt, lang: r.language)
    masthead(r)[#text(13pt, accent, weight: 600, r.title) \ #if not r.is_in_force { text(vermilion, weight: 700, r.standing) }]
    if r.first != "" { bar(vermilion, text(1.15em, weight: 600, r.first)) }
    bar(if r.outcome == "over" { vermilion } else if r.outcome == "within" { accent } else { quiet }, text(1.3em, r.headline))
    if r.chart != none {
      heading(r.chart_title)
      chart(r.chart, r.chart_words, height: data.size_pt * 4mm)
    }
    if r.bars.len() > 0 {
      heading(r.bars_title)
      bars(r.bars, r.limit)
    }
    for (title, lines) in r.sections.filter(section => section.at(1).len() > 0) {
      heading(title)
      if lines.len() > 1 { list(..lines) } else { isolated(lines.first()) }
    }
    context [#metadata(here().page()) <last>]
  })
}
