// The three kinds of check. Each is a wire that prove.py finds by its attribute, and none is ever assumed unproved.

// What a user relies on: `holds` is true in every cycle.
`define PROMISE(name, holds) (* check = "promise", keep *) wire name = !(holds);

// True in every cycle too, and there only to make the promises inductive.
`define LEMMA(name, holds) (* check = "lemma", keep *) wire name = !(holds);

// Some run from power-up makes `happens` true.
`define COVER(name, happens) (* check = "cover", keep *) wire name = happens;

// In a search for a cover or a broken promise, the core's input `pin` has this value. The proof itself leaves it free.
`define SCRIPT(pin, value) (* keep *) wire script_``pin = value;
