//! A range of hours of the day, such as `7-9` or `22-5`.

#[derive(Clone, Copy, Debug)]
pub struct Hours {
    first: u8,
    last: u8,
}

impl std::str::FromStr for Hours {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
        match [first, last].map(|hour| hour.trim().parse::<u8>()) {
            [Ok(first @ 0..24), Ok(last @ 0..24)] => Ok(Self { first, last }),
            _ => Err(format!(
                "\"{text}\" is not a range of hours from 0 to 23. Write it as 7-9, which is 7:00 to 9:59."
            )),
        }
    }
}

impl Hours {
    pub fn holds(self, hour: u8) -> bool {
        (hour + 24 - self.first) % 24 <= (self.last + 24 - self.first) % 24
    }
}
