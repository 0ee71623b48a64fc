//! The parenthesised syntax that FED and RID files share.

use nom::bytes::complete::{take_till, take_till1, take_while1};
use nom::character::complete::{char, one_of, satisfy};
use nom::combinator::{peek, value};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser, branch::alt, multi::many0_count};

use crate::limits;
use crate::problem::{Fault, Result, Warnings};
use crate::text::{Word, is_blank, is_stray};

/// What word processors make of `"`.
const CURLY_QUOTES: &str = "“”„";

/// `(head words… (children)…)`
pub(crate) struct Form<'a> {
    pub head: Word<'a>,
    pub head_is_quoted: bool,
    pub words: Vec<Word<'a>>,
    pub children: Vec<Form<'a>>,
}

#[derive(Clone)]
enum Token<'a> {
    Open,
    Close,
    Bare(&'a str),
    Quoted(&'a str),
}

fn blanks_and_comments(input: &str) -> IResult<&str, usize, ()> {
    many0_count(alt((take_while1(is_blank), preceded(char(';'), take_till(|c| c == '\n'))))).parse(input)
}

fn token(input: &str) -> IResult<&str, Token<'_>, ()> {
    let ends_word = |c: char| c.is_whitespace() || matches!(c, '(' | ')' | ';' | '"');
    let straight = delimited(char('"'), take_till(|c| c == '\n' || c == '"'), char('"'));
    // Only around a whole word: in Shift JIS and other code pages, the same bytes are parts of letters.
    let curly = delimited(
        one_of(CURLY_QUOTES),
        take_till(|c| c == '\n' || CURLY_QUOTES.contains(c)),
        (one_of(CURLY_QUOTES), peek(satisfy(ends_word))),
    );
    alt((
        value(Token::Open, char('(')),
        value(Token::Close, char(')')),
        alt((straight, curly)).map(Token::Quoted),
        take_till1(ends_word).map(Token::Bare),
    ))
    .parse(input)
}

struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
    words: usize,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, rest: text, words: 0 }
    }

    fn next(&mut self) -> Result<Option<(usize, Token<'a>)>> {
        let input = blanks_and_comments(self.rest).map_or(self.rest, |(input, _)| input);
        let at = self.text.len() - input.len();
        if input.is_empty() {
            return Ok(None);
        }
        // Any other character starts a token.
        let unclosed = |_| Fault::new(at, "expected a closing `\"` for this quote, found the end of the line");
        let (rest, token) = token(input).map_err(unclosed)?;
        self.rest = rest;
        self.words += usize::from(matches!(token, Token::Bare(_) | Token::Quoted(_)));
        if self.words > limits::ITEMS {
            return Err(Fault::past_limit(at, limits::ITEMS, "words"));
        }
        Ok(Some((at, token)))
    }

    /// Reads the head of the form whose parenthesis is at `opening`.
    fn begin_form(&mut self, opening: usize) -> Result<Form<'a>> {
        let (head, head_is_quoted) = match self.next()? {
            Some((at, Token::Bare(text))) => (Word::new(text, at), false),
            Some((at, Token::Quoted(text))) => (Word::new(text, at), true),
            Some((at, Token::Open)) => return Err(Fault::new(at, "expected a keyword after `(`, found `(`")),
            Some((at, Token::Close)) => return Err(Fault::new(at, "expected a keyword after `(`, found `)`")),
            None => return Err(Fault::new(opening, "expected a keyword after `(`, found the end of the file")),
        };
        Ok(Form { head, head_is_quoted, words: Vec::new(), children: Vec::new() })
    }
}

/// Whether `text` holds nothing but blanks and comments.
pub(crate) fn is_empty(text: &str) -> bool {
    matches!(Tokens::new(text).next(), Ok(None))
}

/// The head of the form with which `text` begins, if it begins with one.
pub(crate) fn first_head(text: &str) -> Option<Word<'_>> {
    let mut tokens = Tokens::new(text);
    let Ok(Some((at, Token::Open))) = tokens.next() else { return None };
    tokens.begin_form(at).ok().map(|form| form.head)
}

/// Reads a file's outermost forms. `outermost` is the head that they should have, for messages.
pub(crate) fn parse<'a>(text: &'a str, outermost: &str, warnings: &mut Warnings) -> Result<Vec<Form<'a>>> {
    let mut tokens = Tokens::new(text);
    let mut open: Vec<Form> = Vec::new();
    let mut done = Vec::new();
    while let Some((at, token)) = tokens.next()? {
        match token {
            Token::Open if open.len() == limits::NESTING => {
                return Err(Fault::past_limit(at, limits::NESTING, "levels of nesting"));
            }
            Token::Open => open.push(tokens.begin_form(at)?),
            Token::Close => match open.pop() {
                Some(mut form) => {
                    form.words.shrink_to_fit();
                    form.children.shrink_to_fit();
                    open.last_mut().map_or(&mut done, |parent| &mut parent.children).push(form);
                }
                None => warnings.add(at, "this `)` closes nothing, and is ignored; check that none comes too early"),
            },
            Token::Bare(word) | Token::Quoted(word) => {
                let word = Word::new(word, at);
                match open.last_mut() {
                    Some(form) if form.children.is_empty() => form.words.push(word),
                    Some(_) => return Err(Fault::expected("`(`, `)` or a `;` comment", &word)),
                    None if done.is_empty() => return Err(Fault::expected(format_args!("`({outermost}`"), &word)),
                    None => return Err(Fault::expected("the end of the file", &word)),
                }
            }
        }
    }
    // One parenthesis is a slip. More is a file cut short, whose missing part could be anything.
    match open.as_slice() {
        [] => {}
        [only] => warnings.add(only.head.at, format_args!("{} is never closed; a last `)` is assumed", only.head)),
        [.., Form { head, .. }] => {
            return Err(Fault::new(head.at, format_args!("expected `)` to close {head}, found the end of the file")));
        }
    }
    done.append(&mut open);
    if let Some(at) = text.find(is_stray) {
        warnings.add(at, "invisible characters, from this one on, are ignored");
    }
    Ok(done)
}
