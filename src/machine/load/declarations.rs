//! Loads a program's own functions and variables.

use super::constants::{list, place, tag, word};
use super::{Loader, parts};
use crate::machine::code::{Code, Routine};
use crate::machine::stop::{Flow, Stop, fail};
use crate::term::{Scope, Symbol, Term};

impl Loader {
    /// Numbers all declarations first, since each can use the others.
    pub(super) fn number_declarations(&mut self, main: &Term) -> Flow {
        let mut declarations = Vec::new();
        main.for_each_subterm(|term| {
            if let declaration @ ("TFunction" | "TVariable", [_, _, _, _]) = parts(term) {
                declarations.push(declaration);
            }
        });
        for (kind, operands) in declarations {
            if kind == "TVariable" {
                let (variable, at) = (tag(&operands[0])?, place(&operands[3])?);
                if self.globals.insert(variable, self.program.globals.len()).is_some() {
                    let message = format!("the variable `{}` is declared twice", variable.name());
                    return Err(Stop::fault("XQST0049", message).at(&at));
                }
                self.program.globals.push((Routine::default(), at));
                continue;
            }
            let (name, arity) = (word(&operands[0])?, list(&operands[1])?.len());
            if self.functions.insert((name.into(), arity), self.program.functions.len()).is_some() {
                return fail(
                    "XQST0034",
                    format!("the function `{name}#{arity}` is declared twice"),
                );
            }
            self.program.functions.push((name, Routine::default()));
        }
        Ok(())
    }

    fn function_index(&self, name: &Scope, arity: usize) -> Flow<usize> {
        let name = word(name)?;
        let index = self.functions.get(&(Symbol::new(name), arity)).copied();
        index.ok_or_else(|| {
            Stop::fault("XPST0017", format!("there is no function `{name}#{arity}`"))
        })
    }

    fn global_index(&self, variable: &Scope) -> Flow<usize> {
        let variable = tag(variable)?;
        self.globals.get(&variable).copied().ok_or_else(|| {
            Stop::fault("XPST0008", format!("the variable `{}` is not declared", variable.name()))
        })
    }

    pub(super) fn function(&mut self, name: &Scope, parameters: &Scope, body: &Scope) -> Flow {
        let parameters = list(parameters)?.into_iter().map(tag).collect::<Flow<Vec<_>>>()?;
        let index = self.function_index(name, parameters.len())?;
        self.program.functions[index].1 = self.routine(&parameters, body)?;
        Ok(())
    }

    pub(super) fn variable(&mut self, variable: &Scope, value: &Scope) -> Flow {
        let index = self.global_index(variable)?;
        self.program.globals[index].0 = self.routine(&[], value)?;
        Ok(())
    }

    pub(super) fn invoke(&mut self, name: &Scope, arguments: &Scope) -> Flow<Code> {
        let arguments = self.arguments(arguments)?;
        let function = self.function_index(name, arguments.len())?;
        Ok(Code::Invoke { function, arguments: arguments.into() })
    }

    pub(super) fn global(&self, variable: &Scope) -> Flow<Code> {
        self.global_index(variable).map(Code::Global)
    }
}
