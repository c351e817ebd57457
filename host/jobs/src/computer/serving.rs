//! Serving a ROM while it is recorded: reloads, resets, and the questions of other commands.

use phi0_bus::Event;
use phi0_rig::Contents;
use phi0_rig::plan::FollowPlan;

use super::hosting::Hosting;
use super::labelled::Labelled;
use super::options::RecordOptions;
use super::recorder::{Attendant, Followed, Recorder};
use super::result::RomDetails;
use super::served_images::ServedImages;
use super::target::AnyFollower;
use crate::program::image_hash;
use crate::{Command, Context, Failure, Reply};

/// Everything that `rom` attends to while the computer runs.
pub struct Serving<'a> {
    pub images: ServedImages<'a>,
    pub hosting: Hosting<'a>,
    pub options: &'a RecordOptions,
    pub details: RomDetails,
    pub context: &'a Context<'a>,
}

impl Serving<'_> {
    /// Lets the computer run, and reloads it whenever there are new images, until the recording
    /// ends.
    pub fn serve(
        &mut self,
        follower: &mut AnyFollower,
        recorder: &mut Recorder,
    ) -> Result<(), Failure> {
        let program = recorder.keeper.program_mut();
        self.images.windows.rom.iter().for_each(|window| program.set_served_rom(window.clone()));
        self.images.windows.ram.iter().for_each(|window| program.set_served_ram(window.clone()));
        loop {
            self.begin_program(recorder);
            recorder.begin(follower);
            follower.release()?;
            if let Some(request) = self.images.reload_request.take() {
                request.answer(Ok(Reply::Done));
            }
            if recorder.follow(follower, self)? == Followed::ToTheEnd {
                return Ok(());
            }
            self.reload(follower, recorder)?;
        }
    }

    /// Tells the recorder of the images that are about to run.
    fn begin_program(&mut self, recorder: &mut Recorder) {
        let ServedImages { memory, symbols, .. } = &self.images;
        recorder.keeper.live.begin_program(image_hash(memory), self.details.reloads);
        let program = recorder.keeper.program_mut();
        program.start_afresh(symbols);
        program.set_loaded(&memory.loaded);
        self.relabel(recorder);
    }

    fn reload(
        &mut self,
        follower: &mut AnyFollower,
        recorder: &mut Recorder,
    ) -> Result<(), Failure> {
        let contents = self.images.windows.contents(&self.images.memory)?;
        load(follower, &contents, self.details.saved)?;
        recorder.mark_reload(&contents, self)?;
        self.details.reloads += 1;
        self.context.say(if follower.is_link_down() {
            "the new image will be loaded once the link is back"
        } else {
            "reloaded, and reset the computer"
        });
        Ok(())
    }

    /// Reads again the options that name labels, since those may have moved.
    fn relabel(&mut self, recorder: &mut Recorder) {
        let ServedImages { symbols, target, has_new_labels, .. } = &mut self.images;
        *has_new_labels = false;
        recorder.keeper.program_mut().set_symbols(symbols);
        match Labelled::resolve(self.options, target, symbols) {
            Ok(labelled) => recorder.relabel(labelled),
            Err(failure) => self.context.warn(format_args!(
                "{failure}; --trigger, --show and --allow keep their old addresses"
            )),
        }
    }

    fn obey_commands(&mut self, recorder: &mut Recorder, follower: &mut AnyFollower) {
        // A command that follows a reload waits until that is done.
        while self.images.reload_request.is_none()
            && let Some(request) = self.context.next_request()
        {
            match recorder.obey(request) {
                Some(request) if request.command == Command::Reset => {
                    request.answer(follower.reset().map(|()| Reply::Done).map_err(Failure::from));
                }
                Some(request) => self.images.obey(request),
                None => {}
            }
        }
    }
}

impl Attendant<AnyFollower> for Serving<'_> {
    fn overhear(&mut self, event: Event) {
        self.hosting.overhear(event);
    }

    fn attend(&mut self, recorder: &mut Recorder, follower: &mut AnyFollower) -> bool {
        self.obey_commands(recorder, follower);
        self.hosting.attend(follower, recorder.keeper.program());
        let has_new_images = self.images.take_change(self.context);
        if self.images.has_new_labels && !has_new_images {
            self.relabel(recorder);
        }
        has_new_images
    }
}

/// Holds the computer in reset, and gives the board `contents`.
pub fn load(
    follower: &mut AnyFollower,
    contents: &Contents,
    save: bool,
) -> Result<FollowPlan, Failure> {
    let plan = follower.load(contents)?;
    if save {
        follower.save(true)?;
    }
    Ok(plan)
}
