#include "scene/scene_file.h"

namespace layerwave::io {

std::string_view scene_template() {
  return R"(# A layerwave scene. Solve it with: layerwave solve scene.prm --output results
#
# The time factor is exp(-i omega t), so loss is a positive imaginary part: 4+0.1i.
# y points up, angles are degrees from +x, and any one unit of length will do.
# Commas separate the items of a list, semicolons separate points. 2*pi/0.6 is a number.
# 'include FILE' reads another file in its place, and a later file may set a key again.

set Tolerance = 1e-8                # from 1e-3 to 1e-12
# set Length unit = nm              # m, cm, mm, um or nm; metres beside a Frequency or a Pulse

subsection Medium                   # layers from the top down
  set Wavenumbers  = 2, 4+0.1i, 3
  set Flux weights = 1, 0.5, 0.8    # 1 for TE (default), 1/permittivity for TM, 1/density for sound
  set Interfaces   = 0, -3          # descending; none for one layer

  # For light or radar, in place of Wavenumbers and Flux weights:
  # set Wavelength = 0.633          # in vacuum; or Frequency, in Hz, with lengths in metres
  # set Polarisation = TM           # TE: the field is E along z. TM: it is H along z. Or both. Or vector,
                                    # with all six components: for azimuths and dipoles of space.
  # set Refractive indices = 1, 2, 1.45
  # set Permittivities = 1, 4, 2.1  # relative; in place of the indices
  # set Permeabilities = 1, 1, 1    # relative
  # set Conductivities = 0, 0.01, 0 # S/m; with Frequency and Permittivities
  # set Sheet conductivities = 6e-5, 0    # siemens, one for each interface, as for graphene

  # For sound:
  # set Frequency = 100
  # set Third-octave bands = 100, 4000    # or Octave bands, in place of Frequency: gives levels in dB
  # set Sound speeds = 340, 1500, 1700
  # set Densities = 1.2, 1000, 1500
  # set Attenuations = 0, 0, 0.5    # dB per wavelength
  # set Shear speeds = 200, 450, 900    # in place of Sound speeds: SH waves in solids

  # A list or a range of wavelengths or frequencies gives a spectrum, such as 400:2:800. Any material
  # number or impedance may be a formula in f, omega, wavelength and eV, such as
  # 3.7 - 9.1^2/(eV*(eV + 0.07i)), and an index or a permittivity may be a file, such as Ag.yml.

  # set Period = 2                  # a grating: all obstacles repeat along x; plane waves only
  # set Floor = impedance           # none (default), dirichlet, neumann, impedance or conductor
  # set Floor height = -6
  # set Floor impedance = 1         # du/dn = i alpha u, with n pointing into the wall
  # set Ceiling = none              # with Ceiling height and Ceiling impedance
end

subsection Obstacle pipe            # none or any number, each with its own name
  set Shape  = circle               # circle, ellipse, rectangle, trapezoid, polygon, curve, spline,
                                    # screen, relief or mesh
  set Center = 0, -1.4              # circle, ellipse, rectangle and trapezoid
  set Radius = 0.8                  # circle
  # set Semi-axes = 1, 0.5          # ellipse
  # set Rotation = 30               # ellipse
  # set Width = 1                   # rectangle
  # set Bottom width = 1            # trapezoid
  # set Top width = 0.6
  # set Height = 0.5                # both
  # set Foot = 0, 0                 # both: the middle of the bottom, in place of Center
  # set X = cos(t) + 0.3*cos(2*t)   # curve, closed over t from 0 to 2 pi
  # set Y = sin(t) - 1.5
  # set Vertices = 0, -1; 1, -1; 0, -2    # polygon, spline, screen (open) and relief
  # set Vertices file = points.csv  # or from the columns x, y; paths start at this file's folder
  # set Corner radius = 0.1         # any straight sides: one radius, or one for each vertex
  # set Base = 0                    # relief: the interface at this height follows Vertices,
  # set X range = -2, 2             # or Y, a formula in x, over this range
  # set Mesh file = body.msh        # mesh: a Gmsh file
  # set Physical group = core       # mesh: by default all of it
  # set Smooth = true               # mesh and relief: a spline in place of straight sides

  # set Copies = 0, 0; 3, 0         # the shape is placed at each of these offsets
  # set Copies file = offsets.csv   # or at those in the columns x, y
  # set Priority = 1                # where obstacles overlap, the higher one fills the overlap

  set Condition = dirichlet         # dirichlet (default), neumann, impedance, penetrable, sheet
                                    # or conductor
  # set Sheet conductivity = 6e-5   # siemens: on a penetrable outline, or a screen that is a sheet
  # set Impedance = 1               # du/dn = i alpha u, with n pointing into the obstacle
  # set Wavenumber = 7              # penetrable
  # set Flux weight = 0.2
  # Or as the medium is given: Refractive index; Permittivity, Permeability and Conductivity;
  # Sound speed or Shear speed, Density and Attenuation.
end

subsection Incident wave
  set Type   = plane wave           # plane wave (default), beam, point source, dipole, guided mode,
                                    # incoherent line, as for traffic; or ports: each Port launches
                                    # its mode, for S-parameters
  set Angles = -60, -90             # the directions of travel; -90 is straight down
  # set Position = 0, 1             # point source, or dipole along Angles; 0:0.5:2, 1 is five points
  # set Position = 0, 1, 0          # with a z it is a point of space; not in TE or TM
  # set Azimuths = 0, 30            # turns each of Angles about y, from x toward z; not in TE or TM
  # set Jones vectors = 1, 0; 1, 1i # vector: the s and p parts of a plane wave or a beam
  # set Moments = 0, 1, 0; 1, 1i, 0 # dipole, in place of Angles: electric, along z in TE
  # set Magnetic moments = 0, 0, 1  # vector: magnetic dipoles, after the electric ones
  # set Waist = 2                   # beam
  # set Focus = 0, 0                # beam
  # set Modes = 0                   # guided mode, as 'layerwave modes' numbers them
  # set Effective index = 2.8       # guided mode, in place of Modes: the nearest, a leaky one too
  # set Direction = right           # guided mode: right or left
end

# subsection Port output            # none or any number: the amplitude of a mode of the layers
  # set Position = 5                # x
  # set Direction = right           # in which the measured wave travels
  # set Effective index = 2.8       # picks the nearest mode
# end

# subsection Flux screen            # none or any number: the power across a polyline, to its right
  # set Vertices = 3, -2; 3, 2      # or Vertices file
# end

# subsection Pulse                  # gives traces in time; the Medium then has no Frequency
  # set Waveform = ricker           # gaussian, or gaussian derivative
  # set Center frequency = 1.5e9    # Hz
  # set Waveform file = pulse.csv   # or the columns time, value, at equal steps
  # set Highest frequency = 8e9     # filters that file's noise
  # set Duration = 3e-9             # seconds
  # set Time step = 5e-12
  # set Source = field              # or current: amperes, which give V/m
# end

# subsection Search                 # for 'layerwave waveguide' and 'layerwave resonances'
  # set Effective index range = 1.5, 3.4    # modes along z; or a guess, as Effective index
  # set Largest loss = 1e-3         # Im n
  # set Wavelength range = 1.2, 2.2 # resonances; or Frequency range; or a guess, as Wavelength
  # set Lowest quality = 10
  # set Count = 2                   # with a guess: how many of the nearest
  # set Bloch wavenumber = 0:0.1:1  # of a grating; a list gives bands
# end

# subsection Parameters             # names for any formula of the scene; --set width=0.31 overrides one
#   set width = 0.3                 # a list or a range is a sweep; see also solve --derivatives
# end

subsection Solver
  set Method = gmres                # or gcrodr, which recycles from one wave to the next
  set Maximum iterations = 5000
  # set Interpolate = true          # false solves every frequency of a spectrum
end

subsection Output
  set Probes = 2, 1; -1.5, 0.3      # or Probes file, with the columns x, y; each may have a z
  set Gradients = false             # adds the gradients to probes.csv
  # set Vector fields = true        # adds E, H and the Poynting vector; or velocity and intensity
  # set Power shares = false        # where the power ends; true by default, but for points of space
  set Far field angles = 30:30:150  # a list; start:step:stop is a range
  # set Picture window = -4, -4; 4, 2     # two corners; by default around the obstacles
  # set Picture resolution = 128    # samples along the longer side; 0 for no picture
  # set Picture z = 0               # the plane that is shown; or Picture y, with a window in x, z
  # set Picture wave = 0
  # set Picture field = total       # or scattered
  # set Picture part = real         # or modulus
  # set Picture quantity = e2       # u (default), level, transmission_loss, intensity, or a column
                                    # of Vector fields
  # set Picture wavelength = 520    # or Picture frequency; by default a spectrum's middle one
  # set Receiver offsets = 0.04, 0  # pulse: probes that move with each point source
  # set Receivers = 1:0.5:3, 1      # pulse: as many for each wave, in turn; or Receivers file
  # set Trace formats = hdf5, segy  # pulse: any of csv (default), hdf5 and segy
  # set Snapshot step = 1e-10       # pulse: the seconds between the fields in snapshots.pvd
end
)";
}

} // namespace layerwave::io
