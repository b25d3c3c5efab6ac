//! One level as either kind of Open-RMF file writes it.

use crate::{
    import::layout::{
        fault::{Read, within},
        geometry::Point,
        tree::Node,
    },
    limits::{self, Limit},
};

pub(super) struct Level<'a> {
    pub(super) name: &'a str,
    pub(super) node: &'a Node,
    pub(super) elevation: Option<f64>,
    pub(super) vertices: Vec<Vertex<'a>>,
    pub(super) lanes: Vec<Edge<'a>>,
    pub(super) doors: Vec<Edge<'a>>,
}

pub(super) struct Vertex<'a> {
    pub(super) node: &'a Node,
    pub(super) position: Point,
    pub(super) name: &'a str,
    pub(super) parameters: Parameters<'a>,
    /// Whether it is written as a building's are, with a height and a name before its parameters.
    pub(super) is_drawn: bool,
}

/// A lane, a door or a measurement.
pub(super) struct Edge<'a> {
    /// Positions among the level's vertices.
    pub(super) ends: [usize; 2],
    pub(super) parameters: Parameters<'a>,
}

#[derive(Clone, Copy)]
pub(super) struct Parameters<'a>(Option<&'a Node>);

impl<'a> Parameters<'a> {
    /// Unless it is absent or blank. A building writes `[type, value]`, and a navigation graph the bare value.
    pub(super) fn get<T>(self, key: &str, read: fn(&'a Node) -> Read<T>) -> Read<Option<T>> {
        let Some(node) = self.0.map(|all| all.get(key)).transpose()?.flatten() else { return Ok(None) };
        let value: &'a Node = match node.is_list().then(|| node.items()).transpose()? {
            None => node,
            Some([_, value]) => value,
            Some(_) => return Err(node.fault("a parameter is written [type, value]")),
        };
        (!value.is_blank()).then(|| read(value)).transpose()
    }

    pub(super) fn text(self, key: &str) -> Read<Option<&'a str>> {
        self.get(key, Node::text)
    }

    pub(super) fn flag(self, key: &str) -> Read<bool> {
        Ok(self.get(key, Node::flag)?.unwrap_or(false))
    }
}

impl<'a> Level<'a> {
    pub(super) fn read(name: &'a str, node: &'a Node) -> Read<Self> {
        let vertices: Vec<Vertex<'a>> =
            node.list("vertices")?.iter().map(Vertex::read).collect::<Read<_>>()?;
        let elevation: Option<f64> = node.optional("elevation", Node::number)?;
        let mut level = Self { name, node, elevation, vertices, lanes: Vec::new(), doors: Vec::new() };
        level.lanes = level.edges("lanes", limits::LANES)?;
        level.doors = level.edges("doors", limits::FIXTURES)?;
        Ok(level)
    }

    pub(super) fn edges(&self, key: &str, limit: Limit) -> Read<Vec<Edge<'a>>> {
        let end = |node: &Node| match node.whole()? {
            index if index < self.vertices.len() => Ok(index),
            index => {
                Err(node.fault(format!("level `{}` has no vertex {index}; they count from 0", self.name)))
            }
        };
        let edge = |node: &'a Node| match node.items()? {
            [from, to, rest @ ..] if rest.len() <= 1 => {
                Ok(Edge { ends: [end(from)?, end(to)?], parameters: Parameters(rest.first()) })
            }
            _ => Err(node.fault("expected [vertex, vertex, {parameters}]")),
        };
        let items: &'a [Node] = self.node.list(key)?;
        within(limit, items.len(), self.node.span)?;
        items.iter().map(edge).collect()
    }

    pub(super) fn segment(&self, edge: &Edge<'_>) -> [Point; 2] {
        edge.ends.map(|end| self.vertices[end].position)
    }
}

impl<'a> Vertex<'a> {
    fn read(node: &'a Node) -> Read<Self> {
        let misshapen = || node.fault("a vertex is [x, y, z, name, {parameters}], or [x, y, {parameters}]");
        let [x, y, rest @ ..] = node.items()? else { return Err(misshapen()) };
        let (parameters, plain): (Option<&'a Node>, &'a [Node]) = match rest {
            [plain @ .., last] if last.is_map() => (Some(last), plain),
            _ => (None, rest),
        };
        let parameters = Parameters(parameters);
        let name: &'a str = match plain {
            [] => parameters.text("name")?.unwrap_or_default(),
            [_] => "",
            [height, name] => height.number().and(name.text())?,
            _ => return Err(misshapen()),
        };
        Ok(Self {
            node,
            position: Point { x: x.number()?, y: y.number()? },
            name,
            parameters,
            is_drawn: !plain.is_empty(),
        })
    }
}
